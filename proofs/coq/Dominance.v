(** Swaps: the paper's Proposition 4, and the dominance rule of the search. *)

Require Import Fewfolio.Model Fewfolio.Bound.

(** The change from putting [i] in the place of [j] is linear in the portfolio's exposure. *)
Theorem swap v i j others :
  let d := beta i - beta j in
  value v (i :: others) - value v (j :: others) == cost i - cost j + v * d * (2 * sum beta (j :: others) + d).
Proof. unfold value. cbn [sum]. ring. Qed.

(** Proposition 4, with equality allowed in its condition. *)
Theorem better_elsewhere v i j here there :
  0 <= v -> value v (i :: here) <= value v (j :: here) ->
  0 <= (sum beta here - sum beta there) * (beta i - beta j) ->
  value v (i :: there) <= value v (j :: there).
Proof.
  intros V B C. pose proof (Qmult_le_0_compat _ _ V C). unfold value in *. cbn [sum] in *. lra.
Qed.

(** The test of [Hull::dominance]. [reach] is at least the square root of v * room. *)
Definition dominates (v lambda reach : Q) (i j : asset) : Prop :=
  let d := beta i - beta j in cost i - cost j + 2 * v * d * lambda + v * d * d + 2 * Qabs d * reach < 0.

Lemma within_reach x d reach : 0 <= reach -> x * x <= reach * reach -> d * x <= Qabs d * reach.
Proof.
  intros R X. assert (- reach <= x <= reach) by (split; nra). apply Qabs_case; intros; nra.
Qed.

Lemma dominance_in_window v lambda room reach i j others :
  0 <= v -> 0 <= reach -> v * room <= reach * reach -> square v lambda (j :: others) <= room ->
  dominates v lambda reach i j -> value v (i :: others) < value v (j :: others).
Proof.
  unfold dominates, square. intros V R Reach Window D. pose proof (swap v i j others) as S. cbv zeta in *.
  set (B := sum beta (j :: others)) in *.
  assert (X : (v * (B - lambda)) * (v * (B - lambda)) <= reach * reach).
  { assert (W : 0 <= room - v * ((B - lambda) * (B - lambda))) by lra.
    pose proof (Qmult_le_0_compat _ _ V W). lra. }
  pose proof (within_reach _ (beta i - beta j) _ R X). lra.
Qed.

(** Every portfolio of the node that is below [target] and holds [j] is improved by taking [i]
    in its place. So a best one that holds [j] holds [i] already. *)
Theorem dominance v lambda held free low t target reach i j others rest :
  0 <= v -> lowest v lambda free low t ->
  0 <= reach -> v * (target - bound v lambda held low) <= reach * reach ->
  dominates v lambda reach i j ->
  Permutation free ((j :: others) ++ i :: rest) -> length (j :: others) = length low ->
  value v (held ++ j :: others) < target ->
  Permutation free ((i :: others) ++ j :: rest) /\ value v (held ++ i :: others) < value v (held ++ j :: others).
Proof.
  intros V Low R Reach D P L Below. split.
  - rewrite P. cbn [app]. rewrite <- !Permutation_middle. apply perm_swap.
  - pose proof (exposure_window _ _ _ _ _ _ _ _ Low P L V _ Below) as W.
    rewrite <- !(value_perm v _ _ (Permutation_middle held others _)).
    apply (dominance_in_window v lambda _ reach _ _ _ V R Reach); [|exact D].
    unfold square in *. rewrite (sum_perm beta _ _ (Permutation_middle held others j)). lra.
Qed.

(** With equal betas, the swap to the cheaper asset never loses, whatever the portfolio. *)
Theorem dominance_tie v i j others :
  beta i == beta j -> cost i <= cost j -> value v (i :: others) <= value v (j :: others).
Proof. intros B C. unfold value. cbn [sum]. rewrite B. lra. Qed.
