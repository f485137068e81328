package dev.gangway.servlet;

import dev.gangway.backend.Backend;
import dev.gangway.host.HostSettings;
import dev.gangway.host.OwnSites;
import dev.gangway.net.Subnet;
import dev.gangway.servlet.internal.http.ServedTypes;
import dev.gangway.servlet.internal.render.Encoders;
import dev.gangway.servlet.internal.render.RenderOptions;
import dev.gangway.servlet.internal.route.HostTable;
import dev.gangway.servlet.internal.route.TrustedProxies;
import dev.gangway.servlet.internal.site.HeaderPolicy;
import dev.gangway.traffic.ContentPolicy;
import dev.gangway.traffic.Gate;
import dev.gangway.traffic.Supervisor;
import jakarta.servlet.http.HttpServletRequest;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/** The settings of a {@link GatewayServlet}. Immutable. */
public final class GatewayConfig {
  private final int maxRequests;
  private final Duration stallTimeout;
  private final Duration requestTimeout;
  private final boolean htmlErrors;
  private final RenderOptions renderOptions;
  private final HostSettings hostDefaults;
  private final Map<String, HostSettings> hosts;
  private final List<Subnet> trustedProxies;
  private final List<String> corsOrigins;
  private final Map<String, String> headers;
  private final Map<String, String> menu;

  private final Predicate<HttpServletRequest> hangUps;
  private final Consumer<HttpServletRequest> discardUnsent;

  private final ContentPolicy policy;
  private final Supervisor supervisor;
  private final ResponseLimits responseLimits;
  private final boolean serverTiming;
  private final Optional<String> notFoundAdvice;
  private final Optional<Consumer<HttpServletRequest>> abort;
  private final Optional<LongSupplier> revision;
  private final boolean suspendsSearches;
  private final boolean queuesRequests;
  private final UnaryOperator<String> redaction;
  private final Optional<Backend> stored;
  private final Optional<Gate> gate;
  private final ServedTypes servedTypes;
  private final OwnSites ownSites;
  private final Set<String> blockDomains;

  private GatewayConfig(Builder builder) {
    this.notFoundAdvice = builder.notFoundAdvice;
    this.abort = builder.abort;
    this.revision = builder.revision;
    this.suspendsSearches = builder.suspendsSearches;
    this.queuesRequests = builder.queuesRequests;
    this.redaction = builder.redaction;
    this.stored = builder.stored;
    this.gate = builder.gate;
    this.ownSites = builder.ownSites;
    this.blockDomains = Set.copyOf(builder.blockDomains);
    this.servedTypes = new ServedTypes(List.copyOf(builder.servedTypes));
    this.policy = builder.policy;
    this.supervisor = builder.supervisor;
    this.responseLimits = builder.responseLimits;
    this.serverTiming = builder.serverTiming;
    this.hangUps = builder.hangUps;
    this.discardUnsent = builder.discardUnsent;
    this.maxRequests = builder.maxRequests;
    this.stallTimeout = builder.stallTimeout;
    this.requestTimeout = builder.requestTimeout;
    this.htmlErrors = builder.htmlErrors;
    this.renderOptions =
        new RenderOptions(
            builder.convertCodecs,
            builder.followSymlinks,
            builder.siteHeaders
                ? Optional.of(
                    new HeaderPolicy(
                        builder.furtherSiteHeaders, builder.headers, builder.corsOrigins))
                : Optional.empty(),
            Map.copyOf(builder.encoders));
    this.hostDefaults = builder.hostDefaults;
    Map<String, HostSettings> all = new HashMap<>(builder.hosts);
    all.putIfAbsent("localhost", hostDefaults.withSubdomains(true));
    this.hosts = Map.copyOf(all);
    this.trustedProxies = builder.trustedProxies;
    this.corsOrigins = builder.corsOrigins;
    this.headers = Map.copyOf(builder.headers);
    this.menu = Collections.unmodifiableMap(new LinkedHashMap<>(builder.menu));
  }

  public static GatewayConfig defaults() {
    return builder().build();
  }

  public static Builder builder() {
    return new Builder();
  }

  public int maxRequests() {
    return maxRequests;
  }

  public Duration stallTimeout() {
    return stallTimeout;
  }

  public Duration requestTimeout() {
    return requestTimeout;
  }

  public boolean htmlErrors() {
    return htmlErrors;
  }

  public boolean convertCodecs() {
    return renderOptions.convertCodecs();
  }

  public HostSettings hostDefaults() {
    return hostDefaults;
  }

  public Map<String, HostSettings> hosts() {
    return hosts;
  }

  public List<Subnet> trustedProxies() {
    return trustedProxies;
  }

  public List<String> corsOrigins() {
    return corsOrigins;
  }

  public Map<String, String> headers() {
    return headers;
  }

  /** Returns each link's URL by its title, in order. */
  public Map<String, String> menu() {
    return menu;
  }

  /**
   * Returns the client's address, as for an access log. Going back from the connection along {@code
   * X-Forwarded-For}, it is the first address that is not a trusted proxy.
   *
   * @param remoteAddress the other end of the connection
   * @param forwardedFor the entries of {@code X-Forwarded-For}, in their order
   */
  public String clientAddress(String remoteAddress, List<String> forwardedFor) {
    return new TrustedProxies(trustedProxies).client(remoteAddress, forwardedFor);
  }

  /** Returns a failure's message as a client may see it, for handlers beside the gateway. */
  public String redact(String message) {
    return redaction.apply(message);
  }

  /**
   * Returns what decides who may have content that is not stored here, for handlers beside the
   * gateway.
   */
  public Optional<Gate> gate() {
    return gate;
  }

  Optional<Backend> stored() {
    return stored;
  }

  Set<String> blockDomains() {
    return blockDomains;
  }

  OwnSites ownSites() {
    return ownSites;
  }

  boolean hasStaticSites() {
    return hostDefaults.staticSite() || hosts.values().stream().anyMatch(HostSettings::staticSite);
  }

  ServedTypes servedTypes() {
    return servedTypes;
  }

  Predicate<HttpServletRequest> hangUps() {
    return hangUps;
  }

  Consumer<HttpServletRequest> discardUnsent() {
    return discardUnsent;
  }

  RenderOptions renderOptions() {
    return renderOptions;
  }

  ContentPolicy policy() {
    return policy;
  }

  /** Returns what admits requests, for handlers beside the gateway. */
  public Supervisor supervisor() {
    return supervisor;
  }

  ResponseLimits responseLimits() {
    return responseLimits;
  }

  boolean serverTiming() {
    return serverTiming;
  }

  Optional<String> notFoundAdvice() {
    return notFoundAdvice;
  }

  Optional<Consumer<HttpServletRequest>> abort() {
    return abort;
  }

  boolean suspendsSearches() {
    return suspendsSearches;
  }

  boolean queuesRequests() {
    return queuesRequests;
  }

  Optional<LongSupplier> revision() {
    return revision;
  }

  /** Each setter throws {@link IllegalArgumentException} for a bad value, and names the setting. */
  public static final class Builder {
    private static final Duration LONGEST = Duration.ofDays(365);

    private int maxRequests = 4096;
    private Duration stallTimeout = Duration.ofSeconds(30);
    private Duration requestTimeout = Duration.ofHours(1);
    private boolean htmlErrors = true;
    private boolean convertCodecs;
    private boolean siteHeaders = true;
    private boolean followSymlinks;
    private final Map<String, Encoders.Encoder> encoders = new HashMap<>();
    private final List<String> furtherSiteHeaders = new ArrayList<>();
    private HostSettings hostDefaults = HostSettings.DEFAULTS;
    private final Map<String, HostSettings> hosts = new HashMap<>();
    private List<Subnet> trustedProxies = List.of(Subnet.parse("127.0.0.0/8"), Subnet.parse("::1"));
    private List<String> corsOrigins = List.of("*");
    private final Map<String, String> headers = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    private final Map<String, String> menu = new LinkedHashMap<>();

    private Predicate<HttpServletRequest> hangUps = request -> false;
    private Consumer<HttpServletRequest> discardUnsent = request -> {};

    private ContentPolicy policy = ContentPolicy.OPEN;
    private Supervisor supervisor = Supervisor.NONE;
    private ResponseLimits responseLimits = ResponseLimits.DEFAULTS;
    private boolean serverTiming = true;
    private Optional<String> notFoundAdvice = Optional.empty();
    private Optional<Consumer<HttpServletRequest>> abort = Optional.empty();
    private Optional<LongSupplier> revision = Optional.empty();
    private boolean suspendsSearches;
    private boolean queuesRequests;
    private UnaryOperator<String> redaction = UnaryOperator.identity();

    private Optional<Backend> stored = Optional.empty();
    private Optional<Gate> gate = Optional.empty();
    private OwnSites ownSites = OwnSites.NONE;
    private final Set<String> blockDomains = new HashSet<>();
    private final Set<String> servedTypes = new LinkedHashSet<>();

    private Builder() {}

    /**
     * Says which content is the operator's own, and so is free of {@link #gate} and {@link
     * #serveType}.
     *
     * @param view a backend that has only that content, never fetches, and fails as {@code
     *     UNAUTHORIZED} for anything else
     */
    public Builder stored(Backend view) {
      this.stored = Optional.of(view);
      return this;
    }

    /**
     * Has a DNSLink site's domain also answer {@code /ipfs/} requests for blocks and CARs, so that
     * it can be given out as a trustless gateway.
     */
    public Builder serveBlocksAt(String domain) {
      blockDomains.add(domain.toLowerCase(Locale.ROOT));
      return this;
    }

    /** Says which sites {@link HostSettings#staticSite} applies to. By default there are none. */
    public Builder ownSites(OwnSites sites) {
      this.ownSites = sites;
      return this;
    }

    /** Serves content that is not {@link #stored} only to requests that the gate admits. */
    public Builder gate(Gate admission) {
      this.gate = Optional.of(admission);
      return this;
    }

    /**
     * Adds a media type, such as {@code image/*}. Once there is one, content that is not {@link
     * #stored} is refused with 403 if it has another type.
     */
    public Builder serveType(String pattern) {
      servedTypes.add(ServedTypes.requirePattern(pattern));
      return this;
    }

    /** What is served. By default, everything. */
    public Builder policy(ContentPolicy rules) {
      this.policy = rules;
      return this;
    }

    /**
     * The hooks that admit and pace requests, and learn how each ended. By default there are no
     * limits.
     */
    public Builder supervisor(Supervisor hooks) {
      this.supervisor = hooks;
      return this;
    }

    /**
     * What an error tells a client to do about a block or a name that was not found, in place of
     * the usual advice.
     */
    public Builder notFoundAdvice(String sentences) {
      this.notFoundAdvice = Optional.of(sentences);
      return this;
    }

    /**
     * Rewrites the message of each failure before a client sees it, for example to hide the
     * addresses of sources. The log gets the original.
     */
    public Builder redaction(UnaryOperator<String> rewrite) {
      this.redaction = rewrite;
      return this;
    }

    /**
     * Whether a site with an origin of its own may set headers in a {@code _headers} file. Default
     * true.
     */
    public Builder siteHeaders(boolean enabled) {
      this.siteHeaders = enabled;
      return this;
    }

    /** Lets sites set a further header. Each site can then do whatever that header does. */
    public Builder allowSiteHeader(String name) {
      HeaderPolicy.requireAllowable(name);
      furtherSiteHeaders.add(name);
      return this;
    }

    /**
     * Adds a coding in which text is compressed. Once there is any encoder, a site's precompressed
     * siblings, such as {@code app.js.br}, are served too. By default nothing is compressed.
     */
    public Builder compress(ContentEncoder encoder) {
      if (!encoder.coding().matches("[a-z0-9-]+")) {
        throw new IllegalArgumentException(
            "compress: \"" + encoder.coding() + "\" is not the name of a coding");
      }
      encoders.put(encoder.coding(), encoder::encode);
      return this;
    }

    /**
     * Whether a symlink that stays inside its root is served as what it leads to. Default false.
     */
    public Builder followSymlinks(boolean enabled) {
      this.followSymlinks = enabled;
      return this;
    }

    public Builder responseLimits(ResponseLimits limits) {
      this.responseLimits = limits;
      return this;
    }

    /** Whether responses say in {@code Server-Timing} how long each phase took. Default true. */
    public Builder serverTiming(boolean enabled) {
      this.serverTiming = enabled;
      return this;
    }

    /**
     * Sets the test of whether a request's client has disconnected, which the Servlet API cannot
     * tell. The test is called from another thread for requests that are waiting for content, and
     * must not block. Without it, a fetch for a client that has left goes on until there is
     * something to write.
     */
    public Builder hangUps(Predicate<HttpServletRequest> hasLeft) {
      this.hangUps = hasLeft;
      return this;
    }

    /**
     * Sets what is done just before a response is cut because its content has been taken down. It
     * should have the connection reset, since the system would otherwise go on sending the
     * megabytes that it has buffered. It is called from another thread, and must not block.
     */
    public Builder discardUnsent(Consumer<HttpServletRequest> reset) {
      this.discardUnsent = reset;
      return this;
    }

    /**
     * Writes large files asynchronously, if the servlet is registered with asynchronous support, so
     * that a client that does not read holds no thread. The backend must not reuse a read-only
     * buffer that it has passed on.
     *
     * @param cutOff breaks a request's connection or stream, which the Servlet API cannot do. It
     *     may be called from any thread, and must not block.
     */
    public Builder asynchronousFiles(Consumer<HttpServletRequest> cutOff) {
      this.abort = Optional.of(cutOff);
      return this;
    }

    /**
     * Lets a request leave its thread while providers are being looked for. The servlet and the
     * {@link HostnameFilter} must be registered with asynchronous support, and the filter for
     * {@code ASYNC} dispatches too. The request is unwound by an unchecked exception and later run
     * again, so whatever wraps the backend must let such exceptions pass, and may be called twice.
     */
    public Builder asynchronousSearches() {
      this.suspendsSearches = true;
      return this;
    }

    /**
     * Lets a request wait, with no thread, for the {@link Supervisor.Visit#turn} of its client. It
     * is then dispatched again, so the {@link HostnameFilter} and every filter after it must be
     * mapped for {@code ASYNC} too.
     */
    public Builder queueRequests() {
      this.queuesRequests = true;
      return this;
    }

    /**
     * Keeps responses for {@link GatewayServlet#replay}, if the backend has an {@code inMemory}
     * view. Filters in front of the servlet do not see a request that is replayed.
     *
     * @param changes returns, without blocking, a counter that grows whenever the policy changes,
     *     or blocks or names are removed or replaced. Responses kept under an earlier value are not
     *     replayed
     */
    public Builder replays(LongSupplier changes) {
      this.revision = Optional.of(changes);
      return this;
    }

    /** How many requests may be in flight before more are answered with 429. Default 4,096. */
    public Builder maxRequests(int limit) {
      if (limit < 1) {
        throw new IllegalArgumentException("max-requests must be at least 1, not " + limit);
      }
      this.maxRequests = limit;
      return this;
    }

    /** How long to wait for the backend's first byte, or its next. Default 30 seconds. */
    public Builder stallTimeout(Duration limit) {
      this.stallTimeout = requireUsable("stall-timeout", limit);
      return this;
    }

    /** How long a whole request may take. Default one hour. */
    public Builder requestTimeout(Duration limit) {
      this.requestTimeout = requireUsable("request-timeout", limit);
      return this;
    }

    /** Whether browsers get errors as HTML pages, rather than as plain text. Default true. */
    public Builder htmlErrors(boolean enabled) {
      this.htmlErrors = enabled;
      return this;
    }

    /**
     * Whether a block is converted to the codec asked for, instead of being refused with 406 as
     * IPIP-524 says. Default false.
     */
    public Builder convertCodecs(boolean enabled) {
      this.convertCodecs = enabled;
      return this;
    }

    /**
     * The settings of every host that has none of its own. These defaults cannot turn subdomains
     * on.
     */
    public Builder hostDefaults(HostSettings settings) {
      if (settings.subdomains()) {
        throw new IllegalArgumentException("only a host that is named can have subdomains");
      }
      this.hostDefaults = settings;
      return this;
    }

    /**
     * Gives a host its own settings. {@code *} stands for one label, and with no port any port
     * matches. {@code localhost} has subdomains unless it is named here.
     */
    public Builder host(String pattern, HostSettings settings) {
      hosts.put(HostTable.requirePattern(pattern, settings.subdomains()), settings);
      return this;
    }

    /** Whose {@code X-Forwarded-Host}, {@code -Proto} and {@code -For} count. Default loopback. */
    public Builder trustedProxies(List<Subnet> proxies) {
      this.trustedProxies = List.copyOf(proxies);
      return this;
    }

    /** The origins whose scripts may read responses. Default {@code *}; with none, CORS is off. */
    public Builder corsOrigins(List<String> origins) {
      for (String origin : origins) {
        require(
            origin.matches("\\*|[a-z][a-z0-9+.-]*://[a-z0-9_.:\\[\\]-]+"),
            "\""
                + origin
                + "\" is not * or an origin like https://app.example, in lower case and with no"
                + " path");
      }
      this.corsOrigins = List.copyOf(origins);
      return this;
    }

    /**
     * Adds a header to every response. It replaces the gateway's CORS header of the same name; an
     * empty value removes that header.
     */
    public Builder header(String name, String value) {
      require(name.matches("[\\w!#$%&'*+.^`|~-]+"), "\"" + name + "\" is not the name of a header");
      require(
          !name.matches("(?i)Content-(Length|Type|Range|Encoding)|Transfer-Encoding|Connection"),
          name + " describes each response, and cannot be set for all");
      require(value.matches("[ -~]*"), "the value of " + name + " must be printable ASCII");
      headers.merge(name, value, (earlier, later) -> earlier + ", " + later);
      return this;
    }

    /** Adds a link to the top of the pages that the gateway makes. */
    public Builder menuLink(String title, String url) {
      require(
          !title.isBlank() && url.matches("(https?://|ip[fn]s://|mailto:|/)\\S*"),
          "a menu link needs a title, and a URL that starts with https://, http://, ipfs://,"
              + " ipns://, mailto: or /");
      menu.put(title, url);
      return this;
    }

    private static void require(boolean condition, String otherwise) {
      if (!condition) {
        throw new IllegalArgumentException(otherwise);
      }
    }

    public GatewayConfig build() {
      require(
          stored.isPresent() || (gate.isEmpty() && servedTypes.isEmpty()),
          "gate and serveType need stored, which says what is free of them");
      return new GatewayConfig(this);
    }

    private static Duration requireUsable(String setting, Duration limit) {
      if (limit.isNegative() || limit.isZero() || limit.compareTo(LONGEST) > 0) {
        throw new IllegalArgumentException(setting + " must be more than zero, and at most a year");
      }
      return limit;
    }
  }
}
