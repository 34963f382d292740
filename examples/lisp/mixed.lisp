; Calls, lists, closures, trees and strings, in about equal parts.

(define fib (lambda (n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2))))))
(print (fib 30))

(define range (lambda (from to) (if (< from to) (cons from (range (+ from 1) to)) nil)))
(define map (lambda (f list) (if list (cons (f (car list)) (map f (cdr list))) nil)))
(define fold (lambda (f sum list) (if list (fold f (f sum (car list)) (cdr list)) sum)))
(define sum-of (lambda (count f)
  (let ((sum 0))
    (while (< 0 count)
      (set! sum (+ sum (f count)))
      (set! count (- count 1)))
    sum)))
(print (sum-of 2000 (lambda (i) (fold + 0 (map (lambda (x) (* x i)) (range 0 300))))))

(define adder (lambda (n) (lambda (x) (+ x n))))
(define compose (lambda (f g) (lambda (x) (f (g x)))))
(print (sum-of 600000 (lambda (i) ((compose (adder i) (adder 1)) 0))))

(define tree (lambda (depth) (if (< depth 1) nil (cons (tree (- depth 1)) (tree (- depth 1))))))
(define count (lambda (node) (if node (+ 1 (+ (count (car node)) (count (cdr node)))) 0)))
(define kept (tree 16))
(print (+ (sum-of 40 (lambda (i) (count (tree 14)))) (count kept)))

(define repeat (lambda (text n) (if (< n 1) "" (join text (repeat text (- n 1))))))
(print (sum-of 30000 (lambda (i) (length (repeat (join "item " i) 30)))))
