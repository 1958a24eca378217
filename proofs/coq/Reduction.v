(** Subset sum with a count reduces to the single-factor problem with positive data. *)

Require Import Fewfolio.Model Lia.

Definition total (numbers : list Z) : Z := fold_right Z.add 0%Z numbers.

Definition encode (M T a : Z) : asset := {| beta := inject_Z a; cost := inject_Z (M - 2 * T * a) |}.

Definition threshold (M T : Z) (K : nat) : Z := Z.of_nat K * M - T * T.

Lemma encoded_sums M T l :
  sum beta (map (encode M T) l) == inject_Z (total l) /\
  sum cost (map (encode M T) l) == inject_Z (Z.of_nat (length l) * M - 2 * T * total l).
Proof.
  induction l as [|a l [B C]]; cbn [sum map total fold_right length beta cost encode].
  - split; [|apply inject_Z_injective]; lia || reflexivity.
  - fold (total l). rewrite B, C, <- !inject_Z_plus. split; apply inject_Z_injective; lia.
Qed.

(** A portfolio's value is the threshold plus the squared distance of its sum from the target. *)
Theorem encoded_value M T l :
  value 1 (map (encode M T) l) == inject_Z ((total l - T) * (total l - T) + threshold M T (length l)).
Proof.
  unfold value, threshold. destruct (encoded_sums M T l) as [-> ->].
  rewrite Qmult_1_l, <- inject_Z_mult, <- inject_Z_plus. apply inject_Z_injective. ring.
Qed.

Theorem reduction numbers K T M :
  (exists some rest, Permutation numbers (some ++ rest) /\ length some = K /\ total some = T)
  <->
  (exists held rest, Permutation (map (encode M T) numbers) (held ++ rest) /\ length held = K /\
                     value 1 held <= inject_Z (threshold M T K)).
Proof.
  split.
  - intros (some & rest & P & L & E). exists (map (encode M T) some), (map (encode M T) rest).
    rewrite <- map_app, map_length, encoded_value, <- Zle_Qle, L, E.
    repeat split; [now apply Permutation_map | lia].
  - intros (held & rest & P & L & V).
    apply Permutation_sym, Permutation_map_inv in P as (l & E & P).
    symmetry in E. apply map_eq_app in E as (some & others & -> & <- & _).
    rewrite map_length in L. rewrite encoded_value, <- Zle_Qle, L in V.
    exists some, others. repeat split; trivial.
    pose proof (Z.square_nonneg (total some - T)).
    assert (Z : ((total some - T) * (total some - T) = 0)%Z) by lia.
    apply Z.mul_eq_0 in Z. lia.
Qed.

(** With M = 2TA + 1, for numbers from 1 to A, all data are positive and none exceeds M. *)
Theorem reduction_data T A a :
  (1 <= T)%Z -> (1 <= a <= A)%Z ->
  let M := (2 * T * A + 1)%Z in
  1 <= beta (encode M T a) <= inject_Z M /\ 1 <= cost (encode M T a) <= inject_Z M.
Proof. intros ? ? M. cbn [beta cost encode]. change 1 with (inject_Z 1). rewrite <- !Zle_Qle. unfold M. nia. Qed.
