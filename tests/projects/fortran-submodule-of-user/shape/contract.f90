module contract
  interface
    module subroutine draw()
    end subroutine
  end interface
end module
