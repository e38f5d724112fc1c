(** The contract holds of the paper's external functions, which take and give numbers, make one
    event, and leave memory alone; and of [exit]. *)

From Coq Require Import String.
From Vouch Require Import Proof.Base.Singles Examples.Returning.

Inductive is_number : typed_value -> event_value -> Prop :=
| word_number n (bounds : 0 <= n < 2 ^ 32) : is_number (KWord, VInt n) (EventWord n)
| long_number n (bounds : 0 <= n < 2 ^ 64) : is_number (KLong, VLong n) (EventLong n)
| single_number n (bounds : 0 <= n < 2 ^ 32) : is_number (KSingle, VSingle n) (EventSingle n)
| double_number n (bounds : 0 <= n < 2 ^ 64) : is_number (KDouble, VDouble n) (EventDouble n).

(** The world chooses the result. *)
Inductive scalar_in_source (name : string) (kinds : list value_kind) : source_function :=
| scalar_call arguments shown result answer m
    (typed : map fst arguments = kinds) (numbers : Forall2 is_number arguments shown)
    (answered : is_number result answer) :
    scalar_in_source name kinds arguments m [Called name shown [answer]] (CallReturns result m).

Definition shown_argument (s : machine_state) (k : value_kind) (l : location) : event_value :=
  let word := argument_word (general_register s) (floating_register s) (stack_argument s) k l in
  match k with
  | KWord => EventWord word | KLong => EventLong word
  | KSingle => EventSingle (narrow word) | KDouble => EventDouble word
  end.

Definition return_answer (s : machine_state) (answer : event_value) : machine_state :=
  match answer with
  | EventWord n => come_back s n 0 0
  | EventLong n => come_back s (high_word n) n 0
  | EventSingle n => come_back s 0 0 (widen n)
  | EventDouble n => come_back s 0 0 n
  | EventBytes _ => come_back s 0 0 0
  end (machine_memory s).

Inductive scalar_on_machine (name : string) (kinds : list value_kind) : machine_function :=
| scalar_runs s answer :
    scalar_on_machine name kinds s
      [Called name (map (fun '(k, l) => shown_argument s k l) (combine kinds (locations kinds))) [answer]]
      (ComesBack (return_answer s answer)).

Lemma arguments_shown pl s arguments shown :
  Forall2 is_number arguments shown ->
  arguments_match pl (general_register s) (floating_register s) (stack_argument s) arguments ->
  shown = map (fun '(k, l) => shown_argument s k l) (combine (map fst arguments) (locations (map fst arguments))).
Proof.
  unfold arguments_match. intros numbers. generalize (locations (map fst arguments)).
  induction numbers as [|argument value rest others number _ IHrest]; [reflexivity|].
  intros [|l places] matched; [inversion matched|]. apply Forall2_first in matched as [first later].
  cbn [map combine]. f_equal; [|auto]. unfold shown_argument.
  destruct number; cbn [fst snd] in *; destruct first as [-> small]; try reflexivity.
  now rewrite narrow_widen, wrap32_small.
Qed.

Theorem scalar_implemented sys is_own name kinds :
  implements sys is_own (scalar_in_source name kinds) (scalar_on_machine name kinds).
Proof.
  intros pl as_variadic arguments blocks s t outcome call called.
  destruct called as [arguments shown result answer blocks <- numbers answered].
  rewrite (arguments_shown pl s _ _ numbers (proper_arguments _ _ _ _ _ _ call)).
  eexists. split; [constructor|].
  destruct answered; (eapply returns_unchanged; [exact call|]); (split; [|exact bounds]).
  - now apply wrap32_small.
  - change (pair_words (wrap32 (high_word n)) (wrap32 n) = n). word_lia.
  - apply wrap64_wrap64.
  - now apply wrap64_small.
Qed.

Inductive exit_in_source : source_function :=
| exit_call status m : exit_in_source [(KWord, VInt status)] m [] (CallExits status).

Inductive exit_on_machine : machine_function :=
| exit_runs s : exit_on_machine s [] (Terminates (general_register s 3)).

Theorem exit_implemented sys is_own : implements sys is_own exit_in_source exit_on_machine.
Proof.
  intros pl as_variadic arguments blocks s t outcome call called. destruct called.
  eexists. split; [constructor|]. name_arguments call. now apply Forall2_first in passed as [[status_passed _] _].
Qed.
