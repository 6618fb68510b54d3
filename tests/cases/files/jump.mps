NAME
ROWS
 N  OBJ
 L  c1_1
 G  demand
 E  c1
 L  band
COLUMNS
    make[coal] demand   1
    make[coal] c1       -3
    make[coal] band     1
    make[coal] OBJ      1
    make[gas] demand    1
    make[gas] c1        -1
    make[gas] band      1
    make[gas] OBJ       2
    make[wind] c1_1     1
    make[wind] demand   1
    MARKER    'MARKER'                 'INTORG'
    open[1,a] c1_1      -20
    open[1,a] OBJ       50
    open[2,a] c1_1      -20
    open[2,a] OBJ       50
    open[1,b] c1_1      -20
    open[1,b] OBJ       50
    open[2,b] c1_1      -20
    open[2,b] OBJ       50
    MARKER    'MARKER'                 'INTEND'
    co2       c1        1
RHS
    rhs       c1_1      0
    rhs       demand    100
    rhs       c1        0
    rhs       band      95
    rhs       OBJ       -7
RANGES
    rhs       band      85
BOUNDS
 LO bounds    make[coal] 0
 UP bounds    make[coal] 60
 LO bounds    make[gas] 0
 UP bounds    make[gas] 60
 LO bounds    make[wind] 0
 UP bounds    make[wind] 60
 BV bounds    open[1,a]
 BV bounds    open[2,a]
 BV bounds    open[1,b]
 BV bounds    open[2,b]
 FR bounds    co2
ENDATA
