\ Written by hand, for what the tools' files lack.
Maximize multi-objectives
 near: - 3 - [ 2 x ^2 + 2 y ^ 2 ] / 2
 far: 4 x + [ - 2 x * x - 2 y^2 ]/2 - 4
Subject To
 disc: [ x ^ 2 + x * y + y ^ 2 ] <= 25
 band: -5 <= x - y + 1 <= 6
Bounds
 x free
 -inf <= y <= 1e30
End
