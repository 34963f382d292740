; The keywords are quote, if, define, set!, lambda and begin. The functions are
; listed at the end of primitives.c.

(define (for from to action)
  (if (< from to)
      (begin (action from) (for (+ from 1) to action))))

; A coroutine's stack is an object like any other.
(define fibonacci
  (coroutine (lambda (first)
    (define (next a b) (yield a) (next b (+ a b)))
    (next first 1))))
(define numbers (vector))
(for 0 10 (lambda (i) (vector-push! numbers (resume fibonacci 0))))
(vector-remove! numbers 0)
(print "fibonacci:" numbers)

; An entry with a weak key goes with the key, even if its value refers to it.
(define notes (table 'weak-keys))
(define (annotate key text) (table-set! notes key (list text key)))
(define kept (vector 'kept))
(annotate kept "a note on")
(annotate (vector 'dropped) "another on")
(gc-collect)
(print "notes:" (table-count notes) (table-ref notes kept))

; A cache does not keep what it holds.
(define cache (table 'weak-values))
(table-set! cache 1 kept)
(table-set! cache 2 (vector 'dropped))
(gc-collect)
(print "cache:" (table-ref cache 1) (table-ref cache 2))

; The script takes finalized objects off a queue, when it suits it.
(gc-finalize! (vector 'file 7))
(gc-collect)
(print "finalized:" (gc-next-finalized))

; It can also stop collection, and do it in steps.
(define (finish-collection) (if (gc-step 65536) 'done (finish-collection)))
(gc-automatic! #f)
(for 0 20 (lambda (i) (number->string i)))
(print "steps:" (finish-collection))
(gc-automatic! #t)
