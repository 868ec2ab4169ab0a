      include 'p/in ner.inc'
