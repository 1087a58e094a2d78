<instance>
  <presentation name="sample" format="XCSP 2.1" type="CSP">Every kind of constraint.</presentation>
  <domains nbDomains="1"> <domain name="D" nbValues="5">0..3 5</domain> </domains>
  <variables nbVariables="3">
    <variable name="A" domain="D"/> <variable name="B" domain="D"/> <variable name="C" domain="D"/>
  </variables>
  <relations nbRelations="2">
    <relation name="R" arity="2" nbTuples="3" semantics="conflicts">0 1|1 0|5 -200</relation>
    <relation name="U" arity="1" nbTuples="3" semantics="supports">1|2|3</relation>
  </relations>
  <predicates nbPredicates="1">
    <predicate name="P">
      <parameters>int X int Y int Z</parameters>
      <expression> <functional>or(ne(abs(sub(X,Y)),Z),false)</functional> </expression>
    </predicate>
  </predicates>
  <constraints nbConstraints="7">
    <constraint name="C0" arity="2" scope="A B" reference="R"/>
    <constraint name="C1" arity="1" scope="A" reference="U"/>
    <constraint name="C2" arity="2" scope="B C" reference="P"> <parameters>C B 4</parameters> </constraint>
    <constraint name="C3" arity="3" scope="A B C" reference="global:allDifferent"/>
    <constraint name="C4" arity="2" scope="A B" reference="global:weightedSum">
      <parameters>[ { 2 A } {/var B /coef -1} ] <le/> 4</parameters>
    </constraint>
    <constraint name="C5" arity="3" scope="A B C" reference="global:element">
      <parameters>A [ 5 3 0 ] C</parameters>
    </constraint>
    <constraint name="C6" arity="2" scope="A B" reference="global:cumulative">
      <parameters>[ { A 2 <nil/> 1 } { <nil/> 1 B 1 } ] 1</parameters>
    </constraint>
  </constraints>
</instance>
