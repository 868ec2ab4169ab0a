      U SE
     & USER
      print '(i0)', f()
      end
