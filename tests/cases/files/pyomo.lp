\* Source Pyomo model name=sites *\

min 
cost:
+10 ONE_VAR_CONSTANT
+9 opened(0)
+14 opened(1)
+20 opened(2)
+5 opened(3)
+1 made(0)
+2 made(1)
+3 made(2)
+5 made(3)

s.t.

c_u_emissions_:
+6 made(0)
+3 made(1)
+1 made(2)
+4 made(3)
<= 1000

r_l_demand_:
+1 made(0)
+1 made(1)
+1 made(2)
+1 made(3)
>= 12

r_u_demand_:
+1 made(0)
+1 made(1)
+1 made(2)
+1 made(3)
<= 100

c_u_capacity(0)_:
-8 opened(0)
+1 made(0)
<= 0

c_u_capacity(1)_:
-7 opened(1)
+1 made(1)
<= 0

c_u_capacity(2)_:
-9 opened(2)
+1 made(2)
<= 0

c_u_capacity(3)_:
-5 opened(3)
+1 made(3)
<= 0

bounds
   1 <= ONE_VAR_CONSTANT <= 1
   0 <= opened(0) <= 1
   0 <= opened(1) <= 1
   0 <= opened(2) <= 1
   0 <= opened(3) <= 1
   0 <= made(0) <= +inf
   0 <= made(1) <= +inf
   0 <= made(2) <= +inf
   0 <= made(3) <= +inf
general
  made(0)
  made(1)
  made(2)
  made(3)
binary
  opened(0)
  opened(1)
  opened(2)
  opened(3)
end
