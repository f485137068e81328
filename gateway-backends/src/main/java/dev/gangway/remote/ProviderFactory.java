package dev.gangway.remote;

import dev.gangway.fetch.Provider;
import dev.gangway.web.Trust;
import java.util.List;
import java.util.stream.Stream;

/**
 * Turns what a router says of a peer into ways of asking it, for one protocol. It dials nothing.
 */
@FunctionalInterface
public interface ProviderFactory {
  List<Provider> providersFor(PeerRecord record, Trust trust);

  /** Returns a factory that gives the providers of both. */
  default ProviderFactory and(ProviderFactory other) {
    return (record, trust) ->
        Stream.concat(
                providersFor(record, trust).stream(), other.providersFor(record, trust).stream())
            .toList();
  }
}
