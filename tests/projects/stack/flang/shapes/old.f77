C     Fixed form, under a suffix that flang does not know.
      subroutine report(n)
      use
     &  square
      print '(i0)', perimeter(n)
      end
