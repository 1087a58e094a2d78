<!-- A sudoku. Each row, each column and each box of three by three holds the digits 1 to 9. -->
<instance format="XCSP3" type="CSP">
  <variables>
    <array id="cell" size="[9][9]"> 1..9 </array>
  </variables>
  <constraints>
    <instantiation id="clues">
      <list> cell[][] </list>
      <values>
        * 5 * * * * 7 * 2
        7 * * * * * * 6 9
        * * 9 * * * * 5 4
        * * * 8 2 * * * *
        8 * * * * * * 7 6
        3 * * * 7 4 * * *
        * * * 9 * 2 3 * 7
        * * 4 * * * * * *
        * * 8 5 * * * 2 *
      </values>
    </instantiation>
    <allDifferent id="lines">
      <matrix> cell[][] </matrix>
    </allDifferent>
    <group id="box">
      <allDifferent> %... </allDifferent>
      <args> cell[0..2][0..2] </args>
      <args> cell[0..2][3..5] </args>
      <args> cell[0..2][6..8] </args>
      <args> cell[3..5][0..2] </args>
      <args> cell[3..5][3..5] </args>
      <args> cell[3..5][6..8] </args>
      <args> cell[6..8][0..2] </args>
      <args> cell[6..8][3..5] </args>
      <args> cell[6..8][6..8] </args>
    </group>
  </constraints>
</instance>
