"""The paper's model, and the plain logit that it is compared with."""
