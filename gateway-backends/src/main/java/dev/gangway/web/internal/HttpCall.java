package dev.gangway.web.internal;

import static java.util.Objects.requireNonNullElse;
import static java.util.Objects.requireNonNullElseGet;

import dev.gangway.internal.thread.Interrupts;
import dev.gangway.names.AddressSource;
import dev.gangway.net.PrivateAddresses;
import dev.gangway.web.WebRequest;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import javax.net.ssl.SSLException;
import org.eclipse.jetty.client.Request;
import org.eclipse.jetty.client.Response;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.io.Content;

/** One request on the wire, as far as its response's headers. */
public final class HttpCall {
  /** About what a request or status line takes, besides the URL. */
  private static final int FIRST_LINE = 17;

  /** A response whose headers have come. */
  public record Head(Response response, BodyInputStream body, boolean fromPrivateAddress) {}

  private final Request request;
  private final WebRequest wanted;
  private final ClientSettings settings;
  private final DialRules rules;
  private final CompletableFuture<Boolean> connected = new CompletableFuture<>();
  private final CompletableFuture<Head> answered = new CompletableFuture<>();
  private volatile boolean toPrivate;

  public HttpCall(Request request, WebRequest wanted, ClientSettings settings, DialRules rules) {
    this.request = request;
    this.wanted = wanted;
    this.settings = settings;
    this.rules = rules;
  }

  public Head send() throws IOException {
    request
        .onRequestBegin(begun -> checkConnection())
        .onResponseContentSource(this::headersCame)
        .send(
            result -> {
              Throwable failure = requireNonNullElseGet(result.getFailure(), EOFException::new);
              connected.completeExceptionally(failure);
              answered.completeExceptionally(failure);
            });
    // Twice the time for one address leaves room for the look-up, a second address and TLS.
    await(
        connected,
        settings.dialTimeout().multipliedBy(2),
        WebException.Stage.CONNECTING,
        "no connection was made in time");
    return await(
        answered,
        settings.headerTimeout(),
        WebException.Stage.TRANSFERRING,
        "it sent no response in time");
  }

  /** Says what went wrong in words that give away no address of ours. */
  static String describe(Throwable failure) {

    if (failure instanceof TimeoutException || failure instanceof SocketTimeoutException) {
      return "it fell silent";
    }
    if (failure instanceof SSLException || failure instanceof SocketException) {
      return (failure instanceof SSLException ? "TLS failed: " : "") + failure.getMessage();
    }
    return "the connection broke, or carried no valid HTTP";
  }

  /**
   * Checks the connection's address before the request is sent, since a pooled connection may lead
   * to an address that has been banned since it was opened.
   */
  private void checkConnection() {
    Optional<InetAddress> address =
        settings.proxy() == null
                && request.getConnection().getRemoteSocketAddress()
                    instanceof InetSocketAddress remote
            ? Optional.of(remote.getAddress())
            : AddressSource.evident(request.getHost());
    try {
      if (address.isPresent()) {
        rules.check(address.get(), true);
        toPrivate = PrivateAddresses.contains(address.get());
      }
      connected.complete(true);
      wanted.sent().accept(wanted.rest().length() + sizeOf(request.getHeaders()));
    } catch (WebException banned) {
      var unused = request.abort(banned);
    }
  }

  private void headersCame(Response response, Content.Source body) {
    answered.complete(
        new Head(
            response,
            new BodyInputStream(request, body, wanted.received(), settings.download()),
            toPrivate));
  }

  private <T> T await(Future<T> step, Duration limit, WebException.Stage stage, String late)
      throws IOException {
    try {
      return step.get(limit.toNanos(), TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      var unused = request.abort(e);
      throw Interrupts.cancelled("the request");
    } catch (TimeoutException e) {
      var unused = request.abort(e);
      throw new WebException(stage, late, e);
    } catch (ExecutionException e) {
      Throwable cause = requireNonNullElse(e.getCause(), e);
      throw cause instanceof WebException refused
          ? refused
          : new WebException(
              stage,
              (stage == WebException.Stage.CONNECTING && settings.proxy() != null
                      ? "the proxy failed, or could not reach it: "
                      : "")
                  + describe(cause),
              cause);
    }
  }

  private static int sizeOf(HttpFields headers) {
    return FIRST_LINE
        + headers.stream()
            .mapToInt(field -> field.getName().length() + field.getValue().length() + 4)
            .sum();
  }
}
