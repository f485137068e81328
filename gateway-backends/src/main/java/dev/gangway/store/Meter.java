package dev.gangway.store;

/** Told how far a long job has got, in bytes. */
@FunctionalInterface
public interface Meter {
  Meter NONE = (done, total) -> {};

  void update(long done, long total);
}
