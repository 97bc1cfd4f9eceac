//! Newton steps on the augmented Lagrangian.
