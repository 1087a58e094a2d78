<?xml version="1.0" encoding="UTF-8"?>
<instance format="XCSP3" type="COP">
  <variables>
    <array id="x" size="[4]"> 0..3 </array>
    <array id="m" size="[2][2]">
      <domain for="m[0][]"> 0 1 </domain>
      <domain for="others"> -1..1 5 </domain>
    </array>
    <var id="y" as="x"/>
    <var id="c" type="symbolic"> red green </var>
    <var id="d" as="c" type="symbolic"/>
  </variables>
  <constraints>
    <extension id="t"> <list> x[0..1] y </list> <supports> (0,1,*)(1,{0,2},3)(300,0,0) </supports> </extension>
    <extension> <list> y </list> <conflicts> 2 7..9 </conflicts> </extension>
    <extension> <list> c d </list> <conflicts> (red,green) </conflicts> </extension>
    <intension> or(eq(c,red),in(y,set(1,2)),lt(div(x[0],y),if(m[0][0],pow(y,2),3))) </intension>
    <block class="groups">
      <group id="g"> <intension> ne(add(%0,%1),%2) </intension> <args> x[0..1] 7 </args> </group>
      <group> <extension> <list> %... </list> <conflicts> (3,3) </conflicts> </extension> <args> x[2..3] </args> </group>
      <group> <sum> <list> %... </list> <condition> (ge,%0) </condition> </sum> <args> y x[] </args> </group>
    </block>
    <slide circular="true"> <list offset="2"> x[] </list> <intension> ne(%0,%1) </intension> </slide>
    <regular> <list> m[0][] </list> <transitions> (a,0,a)(a,1,b) </transitions> <start> a </start> <final> a b </final> </regular>
    <mdd> <list> m[0][] </list> <transitions> (r,0,n)(n,0,t)(n,1,t) </transitions> </mdd>
    <allDifferent> <list> x[] add(y,1) </list> <except> 0 </except> </allDifferent>
    <allDifferent> <list> m[0][] </list> <list> m[1][] </list> <except> (0,0) </except> </allDifferent>
    <allDifferent> <matrix> m[][] </matrix> </allDifferent>
    <allEqual> c d </allEqual>
    <ordered> <list> x[0..2] </list> <lengths> -3x2 </lengths> <operator> le </operator> </ordered>
    <lex> <matrix> (x[0],x[1])(x[2],x[3]) </matrix> <operator> lt </operator> </lex>
    <precedence> <list> x[] </list> <values covered="true"> 0 1 </values> </precedence>
    <sum> <list> x[] </list> <coeffs> 1 2 y 4 </coeffs> <condition> (in,1..30) </condition> </sum>
    <count> <list> x[] </list> <values> 0 y </values> <condition> (notin,{0,4}) </condition> </count>
    <nValues> <list> x[] </list> <except> 0 </except> <condition> (gt,1) </condition> </nValues>
    <cardinality> <list> x[] </list> <values closed="false"> 0 1 </values> <occurs> 0..2 y </occurs> </cardinality>
    <minimum> <list> x[] </list> <condition> (le,y) </condition> </minimum>
    <maximum> <list> x[] </list> <condition> (ne,0) </condition> </maximum>
    <element> <list startIndex="1"> x[] </list> <index rank="first"> y </index> <value> 1 </value> </element>
    <element> <matrix> m[][] </matrix> <index> x[0] x[1] </index> <condition> (ge,0) </condition> </element>
    <channel> <list> x[0..1] </list> <list> x[] </list> </channel>
    <channel> <list> m[0][] </list> <value> y </value> </channel>
    <noOverlap zeroIgnored="false"> <origins> (x[0],x[1])(x[2],x[3]) </origins> <lengths> (1,y)(1,1) </lengths> </noOverlap>
    <cumulative> <origins> x[0..1] </origins> <lengths> 1 y </lengths> <ends> x[2..3] </ends> <heights> 1 2 </heights> <condition> (le,3) </condition> </cumulative>
    <binPacking> <list> x[] </list> <sizes> 1x4 </sizes> <limits> 2 2 y 2 </limits> </binPacking>
    <knapsack> <list> x[] </list> <weights> 1 2 3 4 </weights> <condition> (le,20) </condition> <profits> 4 3 2 1 </profits> <condition> (ge,y) </condition> </knapsack>
    <circuit> <list> x[] </list> <size> y </size> </circuit>
    <clause> m[0][0] not(m[0][1]) </clause>
    <instantiation> <list> x[0] c </list> <values> 0 red </values> </instantiation>
  </constraints>
  <objectives>
    <minimize type="sum"> <list> x[] </list> <coeffs> 1 2x3 </coeffs> </minimize>
  </objectives>
  <annotations> <decision> x[] </decision> </annotations>
</instance>
