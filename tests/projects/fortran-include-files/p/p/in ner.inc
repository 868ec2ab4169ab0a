      parameter (n=1)
