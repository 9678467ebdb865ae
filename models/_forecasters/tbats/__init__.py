"""TBATS (De Livera, Hyndman and Snyder, 2011): trigonometric seasons, Box-Cox, ARMA errors and a damped trend."""
