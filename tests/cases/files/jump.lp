minimize
obj: 7 + 1 make_coal_ + 2 make_gas_ + 50 open_1,a_ + 50 open_2,a_ + 50 open_1,b_ + 50 open_2,b_
subject to
c1_1: 1 make_wind_ - 20 open_1,a_ - 20 open_2,a_ - 20 open_1,b_ - 20 open_2,b_ <= 0
demand: 1 make_coal_ + 1 make_gas_ + 1 make_wind_ >= 100
c1: -3 make_coal_ - 1 make_gas_ + 1 co2 = 0
band: 10 <= 1 make_coal_ + 1 make_gas_ <= 95
Bounds
0 <= make_coal_ <= 60
0 <= make_gas_ <= 60
0 <= make_wind_ <= 60
co2 free
Binary
open_1,a_
open_2,a_
open_1,b_
open_2,b_
End
