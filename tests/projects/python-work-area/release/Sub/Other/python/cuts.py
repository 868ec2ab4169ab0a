from Sub.Pkg.defaults import threshold

tight = threshold + 10
