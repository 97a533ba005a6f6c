"""The pneumatic temperature probe. Equations and appendices are those of NACA TN 3893."""
