(** A section holds the bytes that it was made of, whatever keys its table uses. *)

From Coq Require Import FMapPositive Lia.
From Vouch Require Import Spec.Words Spec.Image.

Lemma mirror_twice digits : forall done, mirror (mirror digits done) xH = mirror done digits.
Proof. induction digits as [rest IHrest|rest IHrest|]; intros done; [apply IHrest..|reflexivity]. Qed.

Lemma byte_key_injective a b : byte_key a = byte_key b -> a = b.
Proof. intros equal%(f_equal byte_key). unfold byte_key in equal. now rewrite !mirror_twice in equal. Qed.

Definition filled (bytes : list Z) : positive * PositiveMap.t Z :=
  fold_left (fun '(number, table) byte => (Pos.succ number, PositiveMap.add (byte_key number) byte table))
    bytes (xH, PositiveMap.empty Z).

Lemma filled_spec bytes :
  fst (filled bytes) = Pos.of_succ_nat (length bytes) /\
  forall n, (n < length bytes)%nat ->
    PositiveMap.find (byte_key (Pos.of_succ_nat n)) (snd (filled bytes)) = Some (nth n bytes 0).
Proof.
  induction bytes as [|last earlier [counted found]] using rev_ind; [split; cbn; [reflexivity|lia]|].
  unfold filled in *. rewrite fold_left_app, app_length.
  destruct (fold_left _ earlier _) as [number table]. cbn [fold_left fst snd length] in *. subst number.
  split; [lia|]. intros n inside. destruct (Nat.eq_dec n (length earlier)) as [->|other].
  - now rewrite PositiveMap.gss, nth_middle.
  - rewrite PositiveMap.gso by (intros equal%byte_key_injective; lia).
    rewrite app_nth1 by lia. apply found. lia.
Qed.

Theorem section_byte_nth k start size bytes n :
  section_byte (make_section k start size bytes) (start + Z.of_nat n) = nth n bytes 0.
Proof.
  destruct (filled_spec bytes) as [counted found]. unfold make_section, section_byte. fold (filled bytes).
  destruct (filled bytes) as [next table]. cbn [fst snd section_start filled_length filled_bytes] in *.
  destruct (Z.ltb_spec (start + Z.of_nat n - start) (Zpos next - 1)) as [inside|beyond].
  - replace (Z.to_pos _) with (Pos.of_succ_nat n) by lia. now rewrite found by lia.
  - now rewrite nth_overflow by lia.
Qed.
