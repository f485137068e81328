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

  /**
   * Whether the peer speaks this factory's protocol, whatever its addresses. It then counts as a
   * provider even if it cannot be reached.
   */
  default boolean speaksTo(PeerRecord record) {
    return false;
  }

  /**
   * Returns ways of asking a peer for which the router has no address, if it can be found
   * otherwise.
   */
  default List<Provider> byIdAlone(String id) {
    return List.of();
  }

  /** Returns a factory that gives the providers of both. */
  default ProviderFactory and(ProviderFactory other) {
    ProviderFactory first = this;
    return new ProviderFactory() {
      @Override
      public List<Provider> providersFor(PeerRecord record, Trust trust) {
        return Stream.concat(
                first.providersFor(record, trust).stream(),
                other.providersFor(record, trust).stream())
            .toList();
      }

      @Override
      public boolean speaksTo(PeerRecord record) {
        return first.speaksTo(record) || other.speaksTo(record);
      }

      @Override
      public List<Provider> byIdAlone(String id) {
        return Stream.concat(first.byIdAlone(id).stream(), other.byIdAlone(id).stream()).toList();
      }
    };
  }
}
