package dev.gangway.servlet;

import dev.gangway.backend.Backend;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.thread.Suspension;
import dev.gangway.path.ContentPath;
import dev.gangway.servlet.internal.http.Exchange;
import dev.gangway.servlet.internal.http.ServedTypes;
import dev.gangway.servlet.internal.replay.Audience;
import dev.gangway.servlet.internal.replay.Recording;
import dev.gangway.traffic.Gate;
import java.io.IOException;
import java.util.Optional;

/**
 * What one request may read. What is stored here is open to all. Anything else may need a token,
 * and may be limited to some types. A request that lacks the right to it reads through a backend
 * that has only the store, so it can neither fetch nor see what is cached.
 */
final class Access {
  /** Renders a request's content from a backend. */
  interface Rendering {
    void from(Backend backend) throws IOException;
  }

  private final GatewayConfig config;
  private final Backend everything;
  private final Exchange exchange;
  private final Recording recording;
  private final Optional<ContentPath> opened;

  /** Why the request gets only what is stored, if that is so. */
  private final Optional<GatewayException> refusal;

  /** Counts the request against its token, if it has one. */
  Access(
      GatewayConfig config,
      Backend everything,
      Exchange exchange,
      Dispatch dispatch,
      ContentPath asked) {
    this.config = config;
    this.everything = everything;
    this.exchange = exchange;
    this.recording = dispatch.recording();
    this.refusal = dispatch.pass().flatMap(pass -> pass.admit(Optional.of(asked)));
    Optional<Gate.Pass> admitted = dispatch.pass().filter(unused -> refusal.isEmpty());
    this.opened = admitted.map(unused -> asked);
    admitted.ifPresent(exchange::openedBy);
    recording.isFor(new Audience(opened, refusal.isPresent()));
  }

  /**
   * Refuses a URL whose token has ended up in its path, as when the question mark is escaped. An
   * error would repeat that path, and a source would be asked for it.
   */
  static void refuseTokenIn(String rawPath) {
    for (String name : Gate.PARAMETERS) {
      if (rawPath.contains(name + "=") || rawPath.contains(name + "%3")) {
        throw new GatewayException(
            Kind.BAD_REQUEST,
            name + " is in the URL's path; put it after a question mark that is not escaped");
      }
    }
  }

  Backend backend() {
    return refusal.isPresent() ? config.stored().orElseThrow() : everything;
  }

  /**
   * Returns a failure as the client should see it: for content that is not stored, what is wrong
   * with its token.
   */
  GatewayException explain(GatewayException failure) {
    return failure.kind() == Kind.UNAUTHORIZED ? refusal.orElse(failure) : failure;
  }

  /**
   * Runs {@code first}, which reads from {@link #backend}. If its response has a type that only
   * stored content may have, {@code again} makes the response from the store alone.
   */
  void render(Suspension.Step first, Rendering again) throws IOException {
    ServedTypes types = config.servedTypes();
    try {
      exchange.reviewWith(
          head -> {
            if (refusal.isEmpty()) {
              types.require(head);
            }
            types.confine(head);
          });
      first.run();
    } catch (ServedTypes.Refusal wrongType) {
      exchange.reviewWith(types::confine);
      recording.isFor(new Audience(opened, true));
      renderStored(again, wrongType);
    } catch (GatewayException e) {
      throw explain(e);
    } finally {
      exchange.reviewWith(head -> {}); // An error page may follow, which is the gateway's own.
    }
  }

  private void renderStored(Rendering again, ServedTypes.Refusal wrongType) throws IOException {
    try {
      again.from(config.stored().orElseThrow());
    } catch (GatewayException e) {
      throw e.kind() == Kind.UNAUTHORIZED || e.kind() == Kind.NOT_CACHED
          ? new GatewayException(Kind.REFUSED, String.valueOf(wrongType.getMessage()))
              .withStatus(403)
          : e;
    }
  }
}
