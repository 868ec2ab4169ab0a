      module m
      parameter (n=2)
      end
      integer function two()
      two = 2
      end
