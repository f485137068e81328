package dev.gangway.p2p.mux;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.Pool;
import dev.gangway.internal.thread.Futures;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.ByteToMessageDecoder;
import io.netty.handler.timeout.IdleStateEvent;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * One yamux session. A peer that breaks its rules, or has us queue too much, loses the connection.
 */
public final class YamuxSession extends ByteToMessageDecoder implements Muxer {
  public static final String PROTOCOL = "/yamux/1.0.0";

  private static final int MAX_OUTBOUND = 256;

  /**
   * Our replies to pings and new streams do not wait for the peer to read, so their backlog has a
   * limit.
   */
  private static final int MAX_BACKLOG = 2048;

  /** What a frame takes on the heap while it waits. */
  private static final int QUEUED_FRAME_BYTES = 256;

  private final Channel channel;
  private final Pool memory;
  private final Listener listener;
  private final boolean dialled;
  private final Map<Integer, YamuxStream> streams = new ConcurrentHashMap<>();
  private final AtomicInteger nextId;
  private final UnreadBytes unread;
  private final AtomicInteger backlog = new AtomicInteger();

  // Netty's thread only.
  private @Nullable Frame current;
  private long left;
  private Optional<Throwable> failure = Optional.empty();

  /**
   * {@code memory} is for what all sessions together hold unread, and for their replies that wait
   * to be sent.
   */
  public YamuxSession(Channel channel, boolean dialled, Pool memory, Listener listener) {
    this.channel = channel;
    this.dialled = dialled;
    this.memory = memory;
    this.unread = new UnreadBytes(memory, MemoryShare.DOWNLOADS.pool(), listener::owesBlocks);
    this.listener = listener;
    this.nextId = new AtomicInteger(dialled ? 1 : 2);
  }

  @Override
  public CompletableFuture<Substream> open() {
    return CompletableFuture.completedFuture(this)
        .thenApplyAsync(Futures.checked(YamuxSession::openNow), this::execute);
  }

  @Override
  public EventLoop eventLoop() {
    return channel.eventLoop();
  }

  /**
   * Runs a task on the event loop, after those given earlier. Once that has stopped, all is closed
   * anyway.
   */
  void execute(Runnable task) {
    try {
      eventLoop().execute(task);
    } catch (RejectedExecutionException stopped) {
      task.run();
    }
  }

  private Substream openNow() throws IOException {
    if (count(true) >= MAX_OUTBOUND || !channel.isActive()) {
      throw new IOException(
          channel.isActive() ? "too many streams to it are open" : "the connection is closed");
    }
    int id = nextId.getAndAdd(2);
    YamuxStream stream = new YamuxStream(this, id, unread);
    streams.put(id, stream);
    control(new Frame(Frame.WINDOW, Frame.SYN, id, 0));
    return stream;
  }

  @Override
  public void close() {
    control(new Frame(Frame.GO_AWAY, 0, 0, 0));
    // Closing from the pipeline's start passes over TLS's close_notify, which a peer that does not
    // read would hold up.
    var unused =
        Optional.ofNullable(channel.pipeline().firstContext()).map(ChannelHandlerContext::close);
  }

  void control(Frame frame) {
    if (channel.isWritable()) {
      var unused = send(frame.encode());
    } else if (backlog.get() < MAX_BACKLOG && memory.tryAcquire(QUEUED_FRAME_BYTES)) {
      backlog.incrementAndGet();
      send(frame.encode())
          .addListener(
              sent -> {
                backlog.decrementAndGet();
                memory.release(QUEUED_FRAME_BYTES);
              });
    } else {
      var unused = channel.close();
    }
  }

  ChannelFuture send(ByteBuf frame) {
    listener.sent(frame.readableBytes());
    return channel.writeAndFlush(frame);
  }

  void forget(int id) {
    streams.remove(id);
  }

  /**
   * A frame's data is passed on as it comes, so nothing is set aside for the length that it claims.
   */
  @Override
  protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> unused)
      throws ProtocolException {
    int before = in.readableBytes();
    while (failure.isEmpty() && in.readableBytes() >= (current == null ? Frame.SIZE : 1)) {
      Frame frame = current != null ? current : begin(Frame.read(in));
      YamuxStream stream = frame.type() <= Frame.WINDOW ? streams.get(frame.stream()) : null;
      ByteBuf data = in.readSlice((int) Math.min(left, in.readableBytes()));
      left -= data.readableBytes();
      current = left > 0 ? frame : null;
      if (stream != null) {
        stream.receiveData(data, left == 0 && frame.has(Frame.FIN));
      }
    }
    in.skipBytes(failure.isEmpty() ? 0 : in.readableBytes());
    listener.received(before - in.readableBytes());
  }

  private Frame begin(Frame frame) throws ProtocolException {
    left = frame.type() == Frame.DATA ? frame.length() : 0;
    if (frame.type() == Frame.GO_AWAY) {
      close();
    } else if (frame.type() == Frame.PING && frame.has(Frame.SYN)) {
      control(new Frame(Frame.PING, Frame.ACK, 0, frame.length()));
    } else if (frame.type() != Frame.PING) {
      beginOnStream(frame);
    }
    return frame;
  }

  private void beginOnStream(Frame frame) throws ProtocolException {
    if (frame.has(Frame.SYN)) {
      accept(frame.stream());
    }
    YamuxStream stream = streams.get(frame.stream());
    if (left > (stream == null ? Substream.WIDE_WINDOW : stream.receiveWindow())) {
      throw new ProtocolException(
          "it sent a frame of " + left + " bytes, which is past its window");
    }
    if (stream != null && frame.has(Frame.RST)) {
      stream.abandon("it reset the stream");
    } else if (stream != null && frame.type() == Frame.WINDOW) {
      stream.grant(frame.length());
    }
  }

  private void accept(int id) throws ProtocolException {
    if (id == 0 || isOurs(id) || streams.containsKey(id)) {
      throw new ProtocolException("it opened a stream with a number that is not its to use");
    }
    YamuxStream stream = new YamuxStream(this, id, unread);
    streams.put(id, stream);
    boolean room = count(false) <= MAX_INBOUND;
    if (room) {
      control(new Frame(Frame.WINDOW, Frame.ACK, id, 0));
    }
    if (!room || !listener.opened(stream)) {
      stream.reset();
    }
  }

  private boolean isOurs(int id) {
    return (id % 2 != 0) == dialled;
  }

  private long count(boolean ours) {
    return streams.keySet().stream().filter(id -> isOurs(id) == ours).count();
  }

  /** A silent peer is pinged once, and then dropped. */
  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof IdleStateEvent idle && idle.isFirst()) {
      control(new Frame(Frame.PING, Frame.SYN, 0, 0));
    } else if (event instanceof IdleStateEvent) {
      close();
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    NettyFutures.report(cause);
    failure = failure.or(() -> Optional.of(requireNonNullElse(cause.getCause(), cause)));
    close();
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) throws Exception {
    super.channelInactive(context);
    streams.values().forEach(stream -> stream.abandon("the connection was closed"));
    listener.closed(failure);
  }
}
