package dev.gangway.remote;

import dev.gangway.backend.Names;
import dev.gangway.dag.BlockCache;
import dev.gangway.dag.BlocksBackend;
import dev.gangway.dag.MemoryCache;
import dev.gangway.fetch.Fetcher;
import dev.gangway.fetch.Sources;
import dev.gangway.names.DnsClient;
import dev.gangway.names.DnsServer;
import dev.gangway.names.NameResolver;
import dev.gangway.peers.PeerBook;
import dev.gangway.web.Endpoint;
import dev.gangway.web.Web;
import dev.gangway.web.WebSettings;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A backend over remote gateways and routers, which verifies each block that it fetches. Closing it
 * ends its connections and threads.
 *
 * <pre>{@code
 * var backend = RemoteBackend.builder().gateway("https://gateway.example").build();
 * var servlet = new GatewayServlet(backend);
 * }</pre>
 */
public final class RemoteBackend extends BlocksBackend implements Closeable {
  private final Web web;
  private final Fetcher fetcher;

  private RemoteBackend(Web web, Fetcher fetcher, Names names) {
    super(fetcher.byCars(), names);
    this.web = web;
    this.fetcher = fetcher;
  }

  public static Builder builder() {
    return new Builder();
  }

  @Override
  public void close() throws IOException {
    try (web) {
      fetcher.close();
    }
  }

  /** Each method throws {@link IllegalArgumentException} for an address that cannot be used. */
  public static final class Builder {
    private final List<Endpoint> gateways = new ArrayList<>();
    private final List<Endpoint> routers = new ArrayList<>();
    private Optional<BlockCache> cache = Optional.empty();
    private DnsServer dns = DnsServer.SYSTEM;

    private Builder() {}

    /** Adds a trustless gateway. Of several, the quickest is asked first. */
    public Builder gateway(String url) {
      gateways.add(Endpoint.parse(url));
      return this;
    }

    /** Adds a delegated router. Of the providers that it finds, those that speak HTTP are used. */
    public Builder router(String url) {
      routers.add(Endpoint.parse(url));
      return this;
    }

    /**
     * Keeps fetched blocks in this cache, which the caller closes. By default they are kept in a
     * small share of the heap.
     */
    public Builder cache(BlockCache blocks) {
      cache = Optional.of(blocks);
      return this;
    }

    /**
     * Looks DNSLinks up at {@code HOST:PORT} or a DNS-over-HTTPS URL, in place of the system's
     * servers.
     */
    public Builder dns(String server) {
      dns = new DnsServer(server);
      return this;
    }

    /** Makes the backend, which dials nobody until it is asked for content. */
    public RemoteBackend build() {
      if (gateways.isEmpty() && routers.isEmpty()) {
        throw new IllegalStateException("name at least one gateway or router");
      }
      PeerBook peers = new PeerBook();
      Web web = new Web(WebSettings.builder().build(), peers.bans());
      HttpSources http = new HttpSources(web, peers, HttpSources.Limits.DEFAULTS);
      Sources sources = new Sources();
      gateways.forEach(url -> sources.upstream(http.gateway(url)));
      routers.forEach(url -> sources.router(http.router(url)));
      Fetcher fetcher =
          new Fetcher(cache.orElseGet(() -> new MemoryCache(cid -> Optional.empty())), sources);
      return new RemoteBackend(
          web,
          fetcher,
          NameResolver.builder()
              .records(fetcher.records(key -> Optional.empty()))
              .dns(new DnsClient(dns, Map.of()))
              .build());
    }
  }
}
