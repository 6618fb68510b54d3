* Written by hand, in the fixed format with spaces in its names.
NAME          CURVED
OBJSENSE MAX
ROWS
 N  near
 N  far
 L  the disc
 E  band
COLUMNS
    my x      far                  4   band                 1
    y         band                -1
RHS
              near                 3   far                  4
              the disc        2.5D+1   band                 5
RANGES
    RNG       band               -11
BOUNDS
 FR BND       my x
 MI BND       y
QUADOBJ
    my x      my x                -2
    y         y                   -2
QSECTION      far
    my x      my x                -2
    y         y                   -2
QCMATRIX      the disc
    my x      my x                 1
    my x      y                  0.5
    y         my x               0.5
    y         y                    1
ENDATA
