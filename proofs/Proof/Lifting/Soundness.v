(** Lifting is sound: the machine does what the lifted program does, unless its stack overflows. *)

From Vouch Require Export Proof.Lifting.Library Proof.Lifting.Setup.
From Vouch Require Import Proof.PowerPC.Determinacy Proof.Lifting.Simulation.

Theorem lifting_sound (place : installation) (seen : executable_view) (p : program) s main registers m t how :
  installed place seen p -> stands_at_call place s main registers [] m -> get s LR = exit_address (host place) ->
  performs (induced place) p (Calling [] main registers [] m) t how ->
  machine_performs (host place) s t how \/ overflows_during (host place) s t.
Proof.
  intros loaded_here stands exits run.
  set (unlimited := {| allowed := fun _ _ => True; escapes := about_to_overflow (host place) |}).
  assert (forall first f pointer, p first = Some f -> allowed unlimited first pointer ->
            exists h, lift_function seen first h = Ok f /\
              within_budget (host place) seen unlimited first h pointer) as free.
  { intros first f pointer [h lifting]%(installed_functions _ _ _ loaded_here) _. exists h. split; [exact lifting|].
    split; [easy|]. intros call _. destruct (site_target call); cbn; auto. }
  destruct (@main_keeps_up (Build_setup place seen p unlimited loaded_here free) _ _ _ _ _ _ stands exits I run)
    as [performed|(shown & prefix & rest & last & reached & (i & [own fetched] & passes) & seen_prefix & ->)];
      [now left|right].
  exists (shown ++ []), prefix, rest. split; [|now rewrite app_nil_r].
  apply (runs_trans _ _ _ _ _ _ reached), runs_one, (step_instruction _ _ None); [exact own|].
  unfold execute. rewrite fetched. cbn [site] in *. now rewrite passes.
Qed.
