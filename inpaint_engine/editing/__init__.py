"""All that the editors' plug-ins may import from the engine. It is not a public interface."""
