make-sample
