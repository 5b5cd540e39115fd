_target_: my_lab.LeastSquares
degree: 3
