package dev.gangway.admin;

import java.io.IOException;
import java.util.List;

/** The call that {@code gangway deny --erase} makes. */
@FunctionalInterface
public interface ErasureApi {
  /**
   * What an erasure has done.
   *
   * @param notes what may still be on the disk, and why
   */
  record Erased(long blocks, List<String> notes) {}

  /** Takes the cached bytes of what a rule denies off the disk. */
  Erased erase(String rule) throws IOException;
}
