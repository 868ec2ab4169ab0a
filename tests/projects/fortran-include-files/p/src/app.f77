      INCLUDE 'p/outer.inc'
      print '(i0)', n
      end
