package dev.gangway.p2p.pubsub;

import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.internal.thread.Futures;
import dev.gangway.internal.thread.PeriodicTask;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.mux.Substream;
import dev.gangway.p2p.mux.VarintFraming;
import dev.gangway.p2p.swarm.Connection;
import dev.gangway.p2p.swarm.Swarm;
import java.io.Closeable;
import java.io.IOException;
import java.security.SecureRandom;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Connects a {@link GossipRouter} to the swarm. Its methods are for {@link #thread}, on which the
 * router runs.
 */
final class Gossipsub implements Closeable {
  private static final Duration HEARTBEAT = Duration.ofSeconds(1);
  private static final Duration QUIET = Duration.ofDays(365);
  private static final Duration TIMEOUT = Duration.ofSeconds(30);

  private final Swarm swarm;
  private final GossipRouter router = new GossipRouter(new SecureRandom());
  private final Map<PeerId, RpcSender> senders = new HashMap<>();

  /**
   * The router's thread. Its queue needs no bound, since each stream has at most one frame in it.
   * Tasks that come after {@link #close} are dropped.
   */
  private final ExecutorService thread =
      new ThreadPoolExecutor(
          1,
          1,
          0,
          TimeUnit.SECONDS,
          new LinkedBlockingQueue<>(),
          DaemonThreads.named("gangway-pubsub"),
          new ThreadPoolExecutor.DiscardPolicy());

  private @Nullable PeriodicTask heartbeat;
  private long sequence;

  Gossipsub(Swarm swarm) {
    this.swarm = swarm;
  }

  /** Any thread may call this. {@code eachHeartbeat} runs on the router's thread. */
  void start(Runnable eachHeartbeat) {
    RpcSender.PROTOCOLS.forEach(protocol -> swarm.protocols().add(protocol, this::read));
    heartbeat =
        PeriodicTask.every(
            "gangway-pubsub-heartbeat",
            HEARTBEAT,
            () ->
                CompletableFuture.runAsync(
                        () -> {
                          swarm.connections().stream()
                              .filter(
                                  peer ->
                                      RpcSender.PROTOCOLS.stream()
                                          .anyMatch(peer.info().protocols()::contains))
                              .forEach(this::add);
                          router.heartbeat();
                          eachHeartbeat.run();
                        },
                        thread)
                    .orTimeout(1, TimeUnit.MINUTES)
                    .join());
  }

  Executor thread() {
    return thread;
  }

  GossipRouter router() {
    return router;
  }

  void publish(String topic, byte[] data) {
    router.publish(sign(topic, data));
  }

  void send(List<PeerId> peers, String topic, byte[] data) {
    if (!peers.isEmpty()) {
      PubsubMessage message = sign(topic, data);
      peers.forEach(peer -> router.send(peer, message));
    }
  }

  @Override
  public void close() {
    Optional.ofNullable(heartbeat).ifPresent(PeriodicTask::close);
    thread.execute(() -> List.copyOf(senders.keySet()).forEach(this::remove));
    thread.shutdown();
  }

  /**
   * The sequence number is the time in nanoseconds, so that it keeps rising across our restarts.
   * Kubo drops a message whose number is not above the last that it saw from the same author.
   */
  private PubsubMessage sign(String topic, byte[] data) {
    sequence = Math.max(sequence + 1, ChronoUnit.NANOS.between(Instant.EPOCH, Instant.now()));
    return PubsubMessage.sign(swarm.self(), sequence, topic, data);
  }

  private void add(Connection connection) {
    PeerId id = connection.id();
    if (!senders.containsKey(id) && !connection.isLimited()) {
      RpcSender sender = new RpcSender(() -> swarm.find(id), router::hello, thread);
      senders.put(id, sender);
      router.addPeer(id, connection.dialled().isPresent(), sender::send);
      sender.advance();
      watch(connection);
    }
  }

  private void watch(Connection connection) {
    connection.onClose(
        () ->
            thread.execute(
                () ->
                    swarm
                        .find(connection.id())
                        .ifPresentOrElse(this::watch, () -> remove(connection.id()))));
  }

  private void remove(PeerId id) {
    Optional.ofNullable(senders.remove(id)).ifPresent(RpcSender::close);
    router.removePeer(id);
  }

  /** The next frame is read when the router has taken the last. */
  private CompletableFuture<?> read(Connection connection, Substream stream) {
    thread.execute(() -> add(connection));
    return Futures.repeat(
        () -> {
          stream.allow(QUIET);
          return VarintFraming.nextLength(stream, Integer.MAX_VALUE)
              .thenCompose(
                  Futures.checked(
                      length ->
                          length.isEmpty()
                              ? CompletableFuture.completedFuture(false)
                              : readFrame(connection, stream, length.getAsInt())));
        },
        stream.eventLoop());
  }

  /**
   * A frame that is too long fails the stream but does not count against the peer, since go-libp2p
   * allows larger frames, which other topics may need.
   */
  private CompletableFuture<Boolean> readFrame(Connection connection, Substream stream, int length)
      throws IOException {
    if (length > Rpc.MAX_SIZE) {
      throw new IOException("its pubsub message is too long");
    }
    stream.allow(TIMEOUT);
    return stream
        .await(length, count -> {})
        .thenApplyAsync(
            Futures.checked(
                whole -> {
                  router.receive(connection.id(), Rpc.decode(stream.take(length)));
                  return true;
                }),
            thread);
  }
}
