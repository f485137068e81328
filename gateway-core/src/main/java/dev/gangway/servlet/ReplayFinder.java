package dev.gangway.servlet;

import dev.gangway.backend.Backend;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.servlet.internal.http.AcceptEncoding;
import dev.gangway.servlet.internal.http.CacheControl;
import dev.gangway.servlet.internal.replay.EncodedHead;
import dev.gangway.servlet.internal.replay.RecordedResponse;
import dev.gangway.servlet.internal.replay.Recording;
import dev.gangway.servlet.internal.replay.ReplyCache;
import dev.gangway.servlet.internal.replay.ReplyKey;
import dev.gangway.traffic.Gate;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/**
 * Answers a request without blocking, from the response that the pipeline recorded for an identical
 * request. In any doubtful case it gives up, and the servlet answers.
 */
final class ReplayFinder {
  /**
   * Room for a {@code Host} and an {@code X-Forwarded-Host} of full length, with ports. The limit
   * bounds the size of the keys under which name leases are cached.
   */
  private static final int MAX_HOSTS_LENGTH = 520;

  private final GatewayParts gateway;
  private final ReplyCache cache;
  private final Backend inMemory;
  private final Optional<Backend> storedInMemory;
  private final EncodedHead.Encoder encoder;
  private final boolean hasStaticSites;

  ReplayFinder(GatewayParts gateway, ReplyCache cache, Backend inMemory) {
    this.gateway = gateway;
    this.cache = cache;
    this.hasStaticSites = gateway.config().hasStaticSites();
    this.inMemory = inMemory;
    this.storedInMemory = gateway.config().stored().flatMap(Backend::inMemory);
    this.encoder = new EncodedHead.Encoder(gateway.settings());
  }

  Recording record(RequestHead request, Optional<Gate.Pass> pass) {
    return keyOf(request, pass).map(cache::record).orElseGet(Recording::none);
  }

  Optional<Replay> find(RequestHead request) {
    Optional<Gate.Pass> pass = gateway.passOf(request);
    RecordedResponse reply = keyOf(request, pass).flatMap(cache::find).orElse(null);
    Backend blocks =
        reply != null && reply.audience().storedOnly() ? storedInMemory.orElse(null) : inMemory;
    if (reply == null || blocks == null) {
      return Optional.empty();
    }
    Replay replay = new Replay(gateway, request, reply, encoder);
    try (RequestBudget unused = RequestBudget.attachWithNoWaiting()) {
      if (replay.prepare(blocks) && replay.admit(clientOf(request), pass)) {
        return Optional.of(replay);
      }
    } catch (IOException | GatewayException | InternalError notAtOnce) {
      // The servlet takes over, and either waits for the content or reports the failure.
      // InternalError is how the JVM reports a failed read of a mapped file.
    }
    replay.release();
    return Optional.empty();
  }

  private Optional<ReplyKey> keyOf(RequestHead request, Optional<Gate.Pass> pass) {
    if (!(request.method().equals("GET") || request.method().equals("HEAD"))
        || !request.header("Service-Worker").isEmpty()
        || CacheControl.isOnlyIfCached(request.header(CacheControl.NAME))) {
      return Optional.empty();
    }
    String host = request.header("Host");
    String forwardedHost = forwarded(request, "X-Forwarded-Host");
    if (host.length() + forwardedHost.length() > MAX_HOSTS_LENGTH) {
      return Optional.empty();
    }
    return Optional.of(
        new ReplyKey(
            host.isEmpty() ? request.serverName() + " " + request.serverPort() : host,
            forwardedHost,
            hasStaticSites ? schemeOf(request) : "",
            request.path(),
            request.query(),
            request.header("Accept"),
            gateway.config().renderOptions().encoders().isEmpty()
                ? ""
                : AcceptEncoding.of(request::header),
            pass.isPresent() && pass.get().isKnown()));
  }

  private String schemeOf(RequestHead request) {
    String forwarded = forwarded(request, "X-Forwarded-Proto");
    return !forwarded.isEmpty() ? forwarded : request.isSecure() ? "https" : "http";
  }

  private String clientOf(RequestHead request) {
    String forwardedFor = request.header("X-Forwarded-For");
    return forwardedFor.isEmpty()
        ? request.remoteAddress()
        : gateway.proxies().client(request.remoteAddress(), List.of(forwardedFor));
  }

  private String forwarded(RequestHead request, String header) {
    String value = request.header(header);
    return value.isEmpty() || gateway.proxies().isTrusted(request.remoteAddress()) ? value : "";
  }
}
