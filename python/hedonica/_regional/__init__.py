"""The latent-class panel of regions, after van Dijk, Franses, Paap and van Dijk."""
