NAME        
ROWS
 N  Obj     
 E  c0      
 G  c1      
 L  c2      
 L  c3      
 L  c4      
 L  c5      
COLUMNS
    x0        c0        -1
    MARK0000  'MARKER'                 'INTORG'
    x1        Obj       9
    x1        c2        -8
    x2        Obj       14
    x2        c3        -7
    x3        Obj       20
    x3        c4        -9
    x4        Obj       5
    x4        c5        -5
    x5        Obj       1
    x5        c0        6
    x5        c1        1
    x5        c2        1
    x6        Obj       2
    x6        c0        3
    x6        c1        1
    x6        c3        1
    x7        Obj       3
    x7        c0        1
    x7        c1        1
    x7        c4        1
    x8        Obj       5
    x8        c0        4
    x8        c1        1
    x8        c5        1
    MARK0001  'MARKER'                 'INTEND'
RHS
    RHS_V     c1        12
BOUNDS
 FR BOUND     x0      
 BV BOUND     x1      
 BV BOUND     x2      
 BV BOUND     x3      
 BV BOUND     x4      
 LI BOUND     x5        0
 LI BOUND     x6        0
 LI BOUND     x7        0
 LI BOUND     x8        0
ENDATA
