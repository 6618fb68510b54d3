*SENSE:Maximize
NAME          sites
ROWS
 N  gain
 L  emissions
 G  demand
 L  capacity_0
 L  capacity_1
 L  capacity_2
 L  capacity_3
COLUMNS
    MARK      'MARKER'                 'INTORG'
    made_0    emissions   6.000000000000e+00
    made_0    demand     1.000000000000e+00
    made_0    capacity_0   1.000000000000e+00
    made_0    gain      -1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    made_1    emissions   3.000000000000e+00
    made_1    demand     1.000000000000e+00
    made_1    capacity_1   1.000000000000e+00
    made_1    gain      -2.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    made_2    emissions   1.000000000000e+00
    made_2    demand     1.000000000000e+00
    made_2    capacity_2   1.000000000000e+00
    made_2    gain      -3.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    made_3    emissions   4.000000000000e+00
    made_3    demand     1.000000000000e+00
    made_3    capacity_3   1.000000000000e+00
    made_3    gain      -5.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    opened_0  capacity_0  -8.000000000000e+00
    opened_0  gain      -9.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    opened_1  capacity_1  -7.000000000000e+00
    opened_1  gain      -1.400000000000e+01
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    opened_2  capacity_2  -9.000000000000e+00
    opened_2  gain      -2.000000000000e+01
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    opened_3  capacity_3  -5.000000000000e+00
    opened_3  gain      -5.000000000000e+00
    MARK      'MARKER'                 'INTEND'
RHS
    RHS       emissions   1.000000000000e+03
    RHS       demand     1.200000000000e+01
    RHS       capacity_0   0.000000000000e+00
    RHS       capacity_1   0.000000000000e+00
    RHS       capacity_2   0.000000000000e+00
    RHS       capacity_3   0.000000000000e+00
BOUNDS
 LO BND       made_0     0.000000000000e+00
 LO BND       made_1     0.000000000000e+00
 LO BND       made_2     0.000000000000e+00
 LO BND       made_3     0.000000000000e+00
 BV BND       opened_0
 BV BND       opened_1
 BV BND       opened_2
 BV BND       opened_3
ENDATA
