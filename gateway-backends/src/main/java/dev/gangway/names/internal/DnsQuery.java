package dev.gangway.names.internal;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.names.DnsTransport;
import java.io.IOException;
import java.net.PortUnreachableException;
import java.net.URI;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletionException;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.xbill.DNS.Flags;
import org.xbill.DNS.Message;
import org.xbill.DNS.Rcode;
import org.xbill.DNS.Record;
import org.xbill.DNS.Section;
import org.xbill.DNS.Type;

/**
 * One DNS question. It is sent again, to each server in turn, after a silence or a failure. A late
 * answer to an earlier try still counts.
 */
public final class DnsQuery {
  private static final Duration TIMEOUT = Duration.ofSeconds(8);

  /** The wait doubles with each try. */
  private static final Duration FIRST_WAIT = Duration.ofMillis(500);

  private static final int MAX_TRIES = 5;

  private record Reply(URI server, @Nullable ByteBuffer message, @Nullable Throwable failure) {}

  private final Record question;
  private final List<URI> servers;
  private final DnsTransport transport;
  private final BlockingQueue<Reply> replies = new LinkedBlockingQueue<>();

  public DnsQuery(Record question, List<URI> servers, DnsTransport transport) {
    this.question = question;
    this.servers = servers;
    this.transport = transport;
  }

  /** Returns the answer section, which is empty if there is no such name. */
  public List<Record> run() {
    long deadline = System.nanoTime() + TIMEOUT.toNanos();
    long nextTry = System.nanoTime();
    int tries = 0;
    int failures = 0;
    for (long now = nextTry; now - deadline < 0; now = System.nanoTime()) {
      if (now - nextTry >= 0) {
        send(servers.get(tries % servers.size()));
        nextTry = ++tries < MAX_TRIES ? now + (FIRST_WAIT.toNanos() << (tries - 1)) : deadline;
      }
      Reply reply = await(Math.min(nextTry - System.nanoTime(), deadline - System.nanoTime()));
      try {
        if (reply != null) {
          return answerIn(reply);
        }
      } catch (GatewayException e) {
        if (++failures == tries && tries >= Math.max(2, Math.min(MAX_TRIES, servers.size()))) {
          throw e;
        }
        nextTry = failures == tries ? now : nextTry;
      }
    }
    throw failure(Kind.TIMEOUT, servers, "did not answer in time", null);
  }

  private void send(URI server) {
    try {
      var unused =
          transport
              .exchange(server, Message.newQuery(question).toWire(), TIMEOUT)
              .whenComplete(
                  (message, failure) ->
                      replies.add(
                          new Reply(
                              server, message == null ? null : ByteBuffer.wrap(message), failure)));
    } catch (IOException e) {
      replies.add(new Reply(server, null, e));
    }
  }

  private @Nullable Reply await(long nanos) {
    try {
      return replies.poll(nanos, TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw failure(Kind.TIMEOUT, servers, "was not waited for", e);
    }
  }

  private List<Record> answerIn(Reply reply) {
    List<URI> server = List.of(reply.server());
    if (reply.message() == null) {
      Throwable cause =
          reply.failure() instanceof CompletionException wrapped
              ? wrapped.getCause()
              : reply.failure();
      String why =
          cause instanceof PortUnreachableException
              ? "nothing listens there"
              : requireNonNullElse(requireNonNull(cause).getMessage(), "the connection failed");
      throw failure(Kind.UNRESOLVED_NAME, server, "could not be asked (" + why + ")", cause);
    }
    try {
      Message response = new Message(reply.message());
      if (response.getRcode() != Rcode.NOERROR && response.getRcode() != Rcode.NXDOMAIN) {
        throw failure(
            Kind.UNRESOLVED_NAME, server, "answered " + Rcode.string(response.getRcode()), null);
      }
      if (!response.getHeader().getFlag(Flags.QR) || response.getHeader().getFlag(Flags.TC)) {
        throw new IOException("it is no whole answer");
      }
      return response.getSection(Section.ANSWER);
    } catch (IOException | IllegalArgumentException e) {
      throw failure(Kind.UNRESOLVED_NAME, server, "sent no valid answer", e);
    }
  }

  /**
   * Makes a failure that names the servers by host and port only, since a URL's password and path
   * may be secrets.
   */
  private GatewayException failure(
      Kind kind, List<URI> asked, String what, @Nullable Throwable cause) {
    String where =
        asked.stream()
            .map(server -> server.getHost() + (server.getPort() < 0 ? "" : ":" + server.getPort()))
            .collect(Collectors.joining(" or "));
    return new GatewayException(
        kind,
        "the DNS server "
            + where
            + " "
            + what
            + " for the "
            + Type.string(question.getType())
            + " record of "
            + question.getName().toString(true),
        cause);
  }
}
