(** How the machine keeps up with a Flat program, whatever relation ties their states.

    The machine settles each choice that Flat leaves open. From a related pair it answers Flat's
    next step with one of its own; then each side takes a few silent steps to the next such pair. *)

From Coq Require Import Classical_Prop.
From Vouch Require Export Proof.Flat.Eventually Spec.PowerPC.Machine.
From Vouch Require Import Proof.PowerPC.Determinacy.

Section Following.
  Context (w : surroundings) (p : program) (host : platform).
  (** The machine's states of which nothing more is claimed, such as those about to overflow. *)
  Context (escapes : machine_state -> Prop).

  Definition unfinished (s : state) : Prop := match s with Exited _ => False | _ => True end.

  (** Any step from [s] is silent and may lead to [next]. *)
  Definition may_become (s next : state) : Prop :=
    unfinished s /\ forall t Q, step w p s t Q -> t = [] /\ Q next.

  Definition blocked (s : state) : Prop := unfinished s /\ forall t Q, ~ step w p s t Q.

  Inductive near (related : state -> machine_state -> Prop) : state -> configuration -> Prop :=
  | near_related s machine (here : related s machine) : near related s (Active machine)
  | near_exited status : near related (Exited status) (Halted status)
  | near_flat s next c (becomes : may_become s next) (rest : near related next c) : near related s c
  | near_blocked s c (wrong : blocked s) : near related s c
  | near_machine s c next (stepped : machine_step host c [] next) (rest : near related s next) :
      near related s c
  | near_escaped s machine (escaped : escapes machine) : near related s (Active machine).

  Context (related : state -> machine_state -> Prop).

  Definition answers (s : state) (machine : machine_state) : Prop :=
    unfinished s /\ forall t Q, step w p s t Q ->
      escapes machine \/
      exists next shown c,
        Q next /\ machine_step host (Active machine) shown c /\ Forall2 shows shown t /\ near related next c.

  Definition escapes_during (c : configuration) (t : trace) : Prop :=
    exists shown prefix rest last,
      runs host c shown (Active last) /\ escapes last /\ Forall2 shows shown prefix /\ t = prefix ++ rest.

  Definition keeps_up (c : configuration) (t : trace) (how : ending) : Prop :=
    (exists shown last, runs host c shown last /\ Forall2 shows shown t /\ machine_ends host how last) \/
    escapes_during c t.

  Lemma escapes_now machine t : escapes machine -> escapes_during (Active machine) t.
  Proof. intros escaped. exists [], [], t, machine. auto using runs_none. Qed.

  Lemma escapes_later c shown next t1 t2 :
    machine_step host c shown next -> Forall2 shows shown t1 -> escapes_during next t2 ->
    escapes_during c (t1 ++ t2).
  Proof.
    intros stepped seen (more & prefix & rest & last & run & escaped & seen_more & ->).
    exists (shown ++ more), (t1 ++ prefix), rest, last. rewrite app_assoc. eauto 6 using runs, Forall2_app.
  Qed.

  Lemma keeps_up_later c shown next t1 t2 how :
    machine_step host c shown next -> Forall2 shows shown t1 -> keeps_up next t2 how ->
    keeps_up c (t1 ++ t2) how.
  Proof.
    intros stepped seen [(more & last & run & seen_more & ended)|escaped];
      [left|right; eauto using escapes_later].
    exists (shown ++ more), last. eauto using runs, Forall2_app.
  Qed.

  Context (always_answers : forall s machine, related s machine -> answers s machine).

  Lemma near_exits status c : near related (Exited status) c -> keeps_up c [] (Exits status).
  Proof.
    remember (Exited status) as s eqn:finished. intros close.
    induction close as [s machine here|other|s next c [going _] _ _|s c [going _]|s c next stepped _ IHclose|];
      try (now subst s).
    - subst s. now destruct (always_answers _ _ here).
    - injection finished as ->. left. exists [], (Halted status). now repeat constructor.
    - apply (keeps_up_later c [] next [] []); auto.
    - right. now apply escapes_now.
  Qed.

  (** Where Flat spins, the machine takes a silent step to where it still does. *)
  Lemma near_progresses (inside : state -> Prop) :
    (forall s, inside s -> step w p s [] inside) ->
    forall s c, near related s c -> inside s ->
      escapes_during c [] \/
      exists next later, machine_step host c [] later /\ near related next later /\ inside next.
  Proof.
    intros closed s c close.
    induction close as [s machine here|status|s next c [_ becomes] _ IHclose|s c [_ wrong]|s c later stepped close _|];
      intros spinning.
    - destruct (proj2 (always_answers _ _ here) _ _ (closed _ spinning))
        as [escaped|(next & shown & c & again & stepped & seen & close)]; [auto using escapes_now|].
      inversion seen; subst. eauto 6.
    - specialize (closed _ spinning). inversion closed.
    - apply IHclose, (becomes []), closed, spinning.
    - now destruct (wrong [] inside); auto.
    - eauto 6.
    - auto using escapes_now.
  Qed.

  Lemma near_spins s c : near related s c -> spins w p s -> keeps_up c [] Spins.
  Proof.
    intros close (inside & now & closed).
    set (on_the_way := fun current => eventually w p inside current []).
    assert (forall current, on_the_way current -> step w p current [] on_the_way) as goes_on.
    { intros current run. inversion run as [|? t1 t2 Q first rest same silent]; [now apply closed|].
      apply app_eq_nil in silent as [-> ->]. exact (step_weaken _ _ _ _ _ _ first rest). }
    destruct (classic (escapes_during c [])) as [escaped|never]; [now right|left].
    exists [], c. repeat split; [constructor..|].
    exists (fun current => ~ escapes_during current [] /\
                           exists flat, near related flat current /\ on_the_way flat).
    split; [split; [exact never|exists s; split; [exact close|now constructor]]|].
    intros current (safe & flat & still & spinning).
    destruct (near_progresses _ goes_on _ _ still spinning) as [|(next & later & stepped & again)]; [easy|].
    exists later. repeat split; eauto. intros escaped. apply safe, (escapes_later _ [] later [] []); auto.
  Qed.

  Theorem near_keeps_up s t how : performs w p s t how -> forall c, near related s c -> keeps_up c t how.
  Proof.
    induction 1 as [s ended|s t1 t2 Q first _ IHrun]; intros c close.
    - destruct how as [|status|]; cbn in ended.
      + left. exists [], c. now repeat constructor.
      + subst s. now apply near_exits.
      + eapply near_spins; eauto.
    - induction close as [s machine here|status|s next c [_ becomes] close _|s c [_ wrong]
        |s c later stepped _ IHclose|].
      + destruct (proj2 (always_answers _ _ here) _ _ first)
          as [escaped|(next & shown & c & again & stepped & seen & close)];
          [right; now apply escapes_now|eauto using keeps_up_later].
      + inversion first.
      + destruct (becomes _ _ first) as [-> again]. exact (IHrun _ again _ close).
      + now destruct (wrong _ _ first).
      + apply (keeps_up_later c [] later []); auto.
      + right. now apply escapes_now.
  Qed.
End Following.

(** * Flat's steps within a function *)

Section LocalSteps.
  Context (w : surroundings) (p : program) (callers : list suspended) (a : activation) (l : local).
  Notation here := (Running callers a l).

  (** What a step must be, by the action that it takes. *)
  Lemma running_step t (Q : state -> Prop) : step w p here t Q ->
    match action_of w a l with
    | Wrong => False
    | Silent next => t = [] /\ Q (Running callers a next)
    | Choose next => t = [] /\ forall junk, Q (Running callers a (next junk))
    | Ask (CallRequest callee registers stack m) next =>
        t = [] /\ Q (Calling ((a, next) :: callers) callee registers stack m)
    | Ask (ReturnRequest registers m) _ => t = [] /\ Q (Returning callers registers (release a m))
    | Ask (ReadRequest s address m) next =>
        exists stored value, load m s address = Some stored /\ reads w s address stored t value /\
          Q (Running callers a (next (Answer no_env value m)))
    | Ask (WriteRequest s address value m) next =>
        exists stored, store m s address value = Some stored /\ writes w s address value t /\
          Q (Running callers a (next (Answer no_env 0 stored)))
    end.
  Proof.
    intros stepped. inversion stepped; subst;
      match goal with acts : action_of _ _ _ = _ |- _ => rewrite acts end; eauto.
  Qed.

  Lemma wrong_blocked : action_of w a l = Wrong -> blocked w p here.
  Proof. intros acts. split; [exact I|]. intros t Q stepped%running_step. now rewrite acts in stepped. Qed.

  Lemma silent_becomes next : action_of w a l = Silent next -> may_become w p here (Running callers a next).
  Proof. intros acts. split; [exact I|]. intros t Q stepped%running_step. now rewrite acts in stepped. Qed.

  Lemma choice_becomes next junk :
    action_of w a l = Choose next -> may_become w p here (Running callers a (next junk)).
  Proof. intros acts. split; [exact I|]. intros t Q stepped%running_step. now rewrite acts in stepped. Qed.
End LocalSteps.
