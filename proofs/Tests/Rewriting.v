(** Small certificates that the Rewriting checker must accept, each beside wrong ones that differ
    from it in one point. A rejection is tested by its reason.

    The image has 64 bytes of static data at 4096 (symbol 0) and 8 constant bytes, 1 to 8, at 8192
    (symbol 1). Variables from 600 on are new. *)

From Coq Require Import String.
From Vouch Require Import Spec.Result Spec.Sexp Checker.Rewriting.Syntax Checker.Rewriting.Reader
  Checker.Rewriting.Check.
Local Open Scope string_scope.

Definition sample_image : image := {|
  constant_byte := fun address => if in_range 8192 8 address then Some (address - 8191) else None;
  static_ranges := [(4096, 64)]
|}.

Definition verdict (blocks : string) : result (function * function) :=
  do parsed <- read_sexp ["(rewriting 600 (512 516)"; blocks; ")"];
  do a <- read_rewriting (fun symbol => Some (4096 * (symbol + 1))) parsed;
  check_rewriting sample_image 16 a.

Definition accepted (blocks : string) : bool := match verdict blocks with Ok _ => true | Error _ => false end.

(** Whether some part of the message starts with [reason]. *)
Definition rejected (reason blocks : string) : bool :=
  match verdict blocks with
  | Ok _ => false
  | Error parts => existsb (fun part => match part with Text words => prefix reason words | _ => false end) parts
  end.

Definition unproved : string -> bool := rejected "cannot prove".
Definition unsafe : string -> bool := rejected "cannot show that".

Definition straight (instructions : string) : string := "(1 0 () () () " ++ instructions ++ " (return))".

Ltac all_hold := vm_compute; repeat constructor.
Notation all := (Forall (fun outcome : bool => outcome = true)).

Example definitions : all [
  accepted (straight "(520 (add 512 (1))) (524 (sub 520 (1)) (512 520))");
  unproved (straight "(520 (add 512 (1))) (524 (sub 520 (1)) (512))");
  unproved (straight "(520 (add 512 (2))) (524 (sub 520 (1)) (512 520))");
  rejected " is not in scope" (straight "(524 (sub 516 (1)) (512 520)) (520 (add 512 (1)))");
  rejected " is defined where" (straight "(520 (add 512 (1))) (512 (0)) (524 (sub 520 (1)) (512 520))");
  rejected "a first expression mentions" (straight "(600 (1)) (520 600)");
  rejected " is not in scope" (straight "(520 18) (call 512 () ()) (524 18 (520 520))")].
Proof. all_hold. Qed.

Definition reloaded (between : string) : string :=
  straight ("(520 (load 4 () 512)) " ++ between ++ " (524 (load 4 () 512) (520 520))").

Example memory : all [
  accepted (reloaded "(store 0 4 () (add 512 (4)) 516)");
  unproved (reloaded "(store 0 4 () (add 512 (3)) 516)");
  unproved (reloaded "(store 0 2 () (add 512 (4294967295)) 516)");
  unproved (reloaded "(store 0 4 () 516 516)");
  unproved (reloaded "(call 516 () ())");
  unproved (reloaded "(write 4 (add 512 (4)) 516)");
  accepted (straight "(520 (load 4 (0 0 64) 512)) (store 0 4 (0 16) 516 516) (524 (load 4 (0 0 64) 512) (520 520))");
  unproved (straight "(520 (load 4 (0 0 64) 512)) (store 0 4 (0 20) 516 516) (524 (load 4 (0 0 64) 512) (520 520))");
  accepted (straight "(store 1 1 () 512 516) (520 (load 1 () 512) ((and 516 (255)) -1))");
  unproved (straight "(store 1 1 () 512 516) (520 (load 1 () 512) (516 -1))");
  accepted (straight "(520 (load 1 () 512)) (call 516 () ()) (524 (and 520 (255)) (520 520))");
  accepted (straight "(520 (load 2 () (sym 1 1)) ((515)))");
  unproved (straight "(520 (load 2 () (sym 0 1)) ((0)))")].
Proof. all_hold. Qed.

Example safety : all [
  accepted (straight "(600 (load 4 () (sym 0 60)))");
  unsafe (straight "(600 (load 4 () (sym 0 61)))");
  unsafe (straight "(600 (load 4 () 512))");
  accepted (straight "(520 (load 4 () 512)) (safe (520) 600 (load 4 () 512))");
  unsafe (straight "(520 (load 4 () 512)) (call 516 () ()) (safe (520) 600 (load 4 () 512))");
  unsafe (straight "(520 (load 4 () 512) ((load 4 (0 16) 512)))");
  accepted (straight "(safe ((soon 524 520)) 600 (load 4 () (add 512 (4)))) (520 (add 512 (4))) (524 (load 4 () 520))");
  rejected " is not sure" (straight "(safe ((soon 524)) 600 (load 4 () 512)) (call 516 () ()) (524 (load 4 () 512))");
  accepted (straight "(600 (div 512 (3)))");
  unsafe (straight "(600 (div 512 (4294967295)))");
  unsafe (straight "(600 (divu 512 516))")].
Proof. all_hold. Qed.

(** Block 4 joins the arms of a test, and block 2 stores. *)
Definition diamond (test join : string) : string :=
  "(1 0 () () () (520 (load 4 () 512)) (if 2 3 (lt 516 (0)) " ++ test ++ "))
   (2 (yes 1) () () () (524 (lt 516 (5)) ((1) (if 1 0))) (store 0 4 () (add 512 (4)) 516) (goto 4))
   (3 (no 1) () () () (goto 4)) (4 " ++ join ++ " (return))".

Example branches : all [
  accepted (diamond "(not (lt (4294967295) 516))" "1 any () ()");
  unproved (diamond "((lt (4294967295) 516))" "1 any () ()");
  unproved (diamond "((1))" "1 any () ()");
  rejected "it bypasses" (diamond "" "(yes 1) any () ()");
  rejected "the block is said to be dead" (diamond "" "dead any () ()");
  rejected " is not in scope" (diamond "" "1 any () () (528 (lt 516 (5)) ((1) (if 1 0)))");
  accepted (diamond "" "1 ((at 4 (add 512 (4)))) () () (528 (load 4 () 512) (520 520))");
  rejected "memory changes" (diamond "" "1 ((at 4 (add 512 (8)))) () ()");
  rejected "memory changes" (diamond "" "1 () () ()");
  unproved (diamond "" "1 (()) () () (528 (load 4 () 512) (520 520))")].
Proof. all_hold. Qed.

(** The new parameter 600 is claimed to be four times the counter 520. *)
Definition counted (first_value stride : string) : string :=
  "(1 0 () () () (goto (2 ((0) " ++ first_value ++ ") ())))
   (2 1 () (520 600) ((1 600 (mul 520 (4)))) (524 (shl 520 (2)) (600 -1))
      (if (2 ((add 520 (1)) (add 600 " ++ stride ++ ")) (-1)) 3 (lt 520 512)))
   (3 (no 2) () () () (return (18 524)))".

Example induction :
  all [accepted (counted "(0)" "(4)"); unproved (counted "(4)" "(4)"); unproved (counted "(0)" "(5)")].
Proof. all_hold. Qed.
