package dev.gangway.names;

import java.io.IOException;
import java.time.Duration;
import java.util.List;

/** Where DNS TXT records come from. It is called from many threads. */
@FunctionalInterface
public interface TxtSource {
  /** Asks nobody, and finds nothing. */
  TxtSource OFFLINE = name -> new Texts(List.of(), Duration.ZERO);

  /** The records at a name, which are none if it does not exist. */
  record Texts(List<String> values, Duration ttl) {}

  /** Throws if no server gave an answer. */
  Texts lookUp(String name) throws IOException;
}
