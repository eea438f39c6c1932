"""The command line. It uses only the public interface."""
