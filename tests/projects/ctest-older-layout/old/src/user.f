      integer function user()
      use m
      user = n
      end
