"""Before and after a method: settling what runs, and assembling its front."""
