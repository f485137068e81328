package dev.gangway.admin;

import dev.gangway.config.Values;
import dev.gangway.fetch.Source;
import dev.gangway.fetch.Sources;
import dev.gangway.internal.text.Urls;
import dev.gangway.p2p.P2pNode;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.peers.Peer;
import dev.gangway.peers.PeerBook;
import dev.gangway.remote.HttpSources;
import dev.gangway.remote.ProviderFactory;
import dev.gangway.web.Endpoint;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * Adds, removes and finds sources while the gateway runs.
 *
 * @param fetches whether the gateway fetches blocks at all
 */
public record SourceManager(
    boolean fetches,
    Sources sources,
    HttpSources http,
    ProviderFactory providers,
    P2pNode p2p,
    PeerBook peers) {
  /** What a source is for. */
  enum Role {
    UPSTREAM,
    ROUTER,
    PEER;

    /**
     * Throws {@link IllegalArgumentException} unless a source of this role can have the address.
     */
    void check(String address) {
      var unused = this == PEER ? PeerAddress.parse(address) : Values.endpoint(address);
    }

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /**
   * Adds a source, and returns its ID. Throws {@link IllegalArgumentException} for a bad address.
   */
  String add(Role role, String address) {
    return switch (role) {
      case UPSTREAM -> addTo(sources::upstream, http.gateway(Values.endpoint(address)));
      case ROUTER -> addTo(sources::router, http.router(Values.endpoint(address), providers));
      case PEER -> {
        PeerAddress peer = PeerAddress.parse(address);
        p2p.addPermanent(peer);
        yield peer.id().toString();
      }
    };
  }

  /** Stops using a source, or disconnects a peer. */
  void remove(String id) {
    sources.remove(id);
    PeerId.tryParse(id).ifPresent(p2p::remove);
  }

  /** Whether a peer is a named source that keeps failing, and is skipped until a probe succeeds. */
  boolean isFailing(Peer peer) {
    return sources.all().stream()
        .anyMatch(source -> source.peer().equals(peer) && source.lastingFailure().isPresent());
  }

  /** Returns a source through which a known peer can be asked, as for a probe. */
  Optional<Source> find(String id) {
    return sources.all().stream()
        .filter(source -> source.peer().id().equals(id))
        .findFirst()
        .or(
            () ->
                peers
                    .find(id)
                    .filter(peer -> fetches)
                    .flatMap(
                        peer ->
                            Urls.isHttp(id)
                                ? Optional.of(http.provider(Endpoint.parse(id)))
                                : PeerId.tryParse(id).map(p2p::reach)));
  }

  private static <S extends Source> String addTo(Consumer<? super S> list, S source) {
    list.accept(source);
    return source.peer().id();
  }
}
