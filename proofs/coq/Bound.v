(** The dual bound and reduced-cost fixing, at a node that holds [held] and chooses among [free]. *)

Require Import Fewfolio.Model Qminmax Sorted Lia.

Section Node.
Variables v lambda : Q.

Definition score (a : asset) : Q := cost a + 2 * v * lambda * beta a.

Definition square (p : list asset) : Q := v * ((sum beta p - lambda) * (sum beta p - lambda)).

Theorem identity p : value v p == - v * lambda * lambda + sum score p + square p.
Proof.
  unfold value, square. rewrite (sum_linear score cost beta 1 (2 * v * lambda) 0); [ring|].
  intros a. unfold score. ring.
Qed.

Lemma square_is_nonneg p : 0 <= v -> 0 <= square p.
Proof. intros V. apply Qmult_le_0_compat; [exact V | apply square_nonneg]. Qed.

(** [low] has the smallest scores of [free], and [t] lies between them and the others. *)
Definition lowest (free low : list asset) (t : Q) : Prop :=
  exists high, Permutation free (low ++ high) /\
               (forall a, In a low -> score a <= t) /\ (forall a, In a high -> t <= score a).

Definition bound (held low : list asset) : Q := - v * lambda * lambda + sum score held + sum score low.

(** The reduced costs of holding an asset, and of leaving it out. *)
Definition above (t : Q) (a : asset) : Q := Qmax 0 (score a - t).
Definition below (t : Q) (a : asset) : Q := Qmax 0 (t - score a).

Lemma above_nonneg t a : 0 <= above t a.
Proof. apply Q.le_max_l. Qed.

Lemma below_nonneg t a : 0 <= below t a.
Proof. apply Q.le_max_l. Qed.

Lemma scores_around t free chosen rest :
  Permutation free (chosen ++ rest) ->
  sum score chosen == t * size chosen - sum (below t) free + sum (above t) chosen + sum (below t) rest.
Proof.
  intros P. rewrite (sum_perm _ _ _ P), sum_app, (sum_linear score (above t) (below t) 1 (-1) t); [ring|].
  intros a. unfold above, below.
  destruct (Q.max_spec 0 (score a - t)), (Q.max_spec 0 (t - score a)); lra.
Qed.

(** Any portfolio of the node: [chosen] from [free], as many as [low] has. *)
Section Portfolio.
Variables (held free low chosen rest : list asset) (t : Q).
Hypothesis is_lowest : lowest free low t.
Hypothesis is_choice : Permutation free (chosen ++ rest).
Hypothesis same_count : length chosen = length low.

Theorem decomposition :
  value v (held ++ chosen) ==
  bound held low + sum (above t) chosen + sum (below t) rest + square (held ++ chosen).
Proof.
  destruct is_lowest as (high & P & Low & High). unfold bound.
  rewrite identity, sum_app, (scores_around t _ _ _ is_choice), (scores_around t _ _ _ P).
  rewrite (sum_zero (above t) low), (sum_zero (below t) high).
  - unfold size. rewrite same_count. ring.
  - intros a I%High. apply Q.max_l. lra.
  - intros a I%Low. apply Q.max_l. lra.
Qed.

Hypothesis variance_nonneg : 0 <= v.

Ltac decompose_value :=
  pose proof decomposition;
  pose proof (square_is_nonneg (held ++ chosen) variance_nonneg);
  pose proof (sum_nonneg _ chosen (above_nonneg t));
  pose proof (sum_nonneg _ rest (below_nonneg t)).

Theorem dual_bound : bound held low <= value v (held ++ chosen).
Proof. decompose_value. lra. Qed.

(** A portfolio below [target] has its exposure near lambda. *)
Theorem exposure_window target :
  value v (held ++ chosen) < target -> square (held ++ chosen) < target - bound held low.
Proof. decompose_value. lra. Qed.

(** It holds no asset whose score is too high. The code's [t] is the greatest score of [low]. *)
Theorem fixing_drop target a :
  value v (held ++ chosen) < target -> t + (target - bound held low) <= score a -> ~ In a chosen.
Proof.
  intros V S I. decompose_value. pose proof (sum_member _ _ _ (above_nonneg t) I).
  assert (score a - t <= above t a) by apply Q.le_max_r. lra.
Qed.

(** It leaves out none whose score is too low. The code's [t] is the least score outside [low]. *)
Theorem fixing_hold target a :
  value v (held ++ chosen) < target -> score a <= t - (target - bound held low) -> ~ In a rest.
Proof.
  intros V S I. decompose_value. pose proof (sum_member _ _ _ (below_nonneg t) I).
  assert (t - score a <= below t a) by apply Q.le_max_r. lra.
Qed.

End Portfolio.

(** Sorting by score meets [lowest], with either of the two values of [t] that the code uses. *)
Theorem sorting_is_lowest free front last_in first_out back t :
  let sorted := front ++ last_in :: first_out :: back in
  Permutation free sorted -> StronglySorted (fun a b => score a <= score b) sorted ->
  t = score last_in \/ t = score first_out ->
  lowest free (front ++ [last_in]) t.
Proof.
  intros sorted P S T. exists (first_out :: back). rewrite <- app_assoc. split; [exact P|].
  clear P. subst sorted. induction front as [|b front IH]; cbn [app] in *.
  - apply StronglySorted_inv in S as [[_ Out]%StronglySorted_inv In%Forall_inv].
    rewrite Forall_forall in Out.
    split; [intros a [<-|[]] | intros a [<-|I%Out]]; destruct T; subst t; lra.
  - apply StronglySorted_inv in S as [[Low High]%IH First]. split; [|exact High].
    intros a [<-|I]; [|auto]. rewrite Forall_forall in First.
    apply Qle_trans with (score last_in); [apply First | apply Low]; auto with datatypes.
Qed.

End Node.

(** The root gap. The relaxation gives the last place to [i] with share [x] and to [j] with the
    rest; one of the two portfolios is within v (beta i - beta j)^2 / 4 of its value. *)
Theorem root_gap v whole i j x :
  0 <= v -> 0 <= x <= 1 ->
  let mix f := sum f whole + x * f i + (1 - x) * f j in
  let limit := v * (mix beta * mix beta) + mix cost + v * ((beta i - beta j) * (beta i - beta j)) / 4 in
  value v (i :: whole) <= limit \/ value v (j :: whole) <= limit.
Proof.
  intros V X mix limit.
  pose (slack := v * (((beta i - beta j) * (x - (1#2))) * ((beta i - beta j) * (x - (1#2))))).
  assert (S : 0 <= slack) by (apply Qmult_le_0_compat; [exact V | apply square_nonneg]).
  assert (E : x * value v (i :: whole) + (1 - x) * value v (j :: whole) == limit - slack)
    by (unfold limit, slack, mix, value; cbn [sum]; field).
  clearbody limit slack. revert E. generalize (value v (i :: whole)) (value v (j :: whole)). intros a b E.
  destruct (Qlt_le_dec a b); [left|right]; nra.
Qed.
