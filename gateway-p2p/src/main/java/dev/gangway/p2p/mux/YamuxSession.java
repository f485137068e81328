package dev.gangway.p2p.mux;

import static java.util.Objects.requireNonNullElse;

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
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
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
   * Control frames, such as our replies to pings and new streams, are queued even if the peer is
   * not reading. We stop reading once this many are unsent, and drop the peer if the frames that we
   * had read already take the queue past {@link #MAX_BACKLOG}.
   */
  private static final int PAUSE_AT_BACKLOG = 256;

  private static final int MAX_BACKLOG = 2048;

  private final Channel channel;
  private final PeerMemory.Account memory;
  private final Listener listener;
  private final boolean dialled;
  private final Map<Integer, YamuxStream> streams = new ConcurrentHashMap<>();
  private final AtomicInteger nextId;
  private final AtomicInteger backlog = new AtomicInteger();

  // Netty's thread only.
  private final Set<YamuxStream> heldUp = new LinkedHashSet<>();
  private @Nullable Frame current;
  private long left;
  private int inbound;
  private Optional<Throwable> failure = Optional.empty();

  public YamuxSession(Channel channel, boolean dialled, Listener listener) {
    this.channel = channel;
    this.dialled = dialled;
    this.memory = listener.memory();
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
   * Runs a task on the event loop, after the tasks given earlier. If the loop has stopped, the task
   * runs on the caller's thread, which is safe because the connection is closed by then.
   */
  void execute(Runnable task) {
    try {
      eventLoop().execute(task);
    } catch (RejectedExecutionException stopped) {
      task.run();
    }
  }

  private Substream openNow() throws IOException {
    if (streams.size() - inbound >= MAX_OUTBOUND || !channel.isActive()) {
      throw new IOException(
          channel.isActive() ? "too many streams to it are open" : "the connection is closed");
    }
    int id = nextId.getAndAdd(2);
    YamuxStream stream = new YamuxStream(this, id, memory);
    streams.put(id, stream);
    control(new Frame(Frame.WINDOW, Frame.SYN, id, 0));
    return stream;
  }

  @Override
  public void close() {
    control(new Frame(Frame.GO_AWAY, 0, 0, 0));
    hangUp();
  }

  /**
   * Closing from the pipeline's start skips TLS's close_notify, which a peer that does not read
   * would hold up.
   */
  private void hangUp() {
    var unused =
        Optional.ofNullable(channel.pipeline().firstContext()).map(ChannelHandlerContext::close);
  }

  void control(Frame frame) {
    if (channel.isWritable()) {
      var unused = send(frame.encode());
    } else if (backlog.get() < MAX_BACKLOG && memory.reserve(Substream.QUEUED_OVERHEAD, false)) {
      changeBacklog(1);
      send(frame.encode())
          .addListener(
              sent -> {
                changeBacklog(-1);
                memory.release(Substream.QUEUED_OVERHEAD);
              });
    } else {
      hangUp();
    }
  }

  ChannelFuture send(ByteBuf frame) {
    listener.sent(frame.readableBytes());
    return channel.writeAndFlush(frame);
  }

  /** Whether the socket is writable. If it is not, the stream is resumed when it becomes so. */
  boolean mayWrite(YamuxStream stream) {
    boolean writable = channel.isWritable();
    if (!writable) {
      heldUp.add(stream);
    }
    return writable;
  }

  void forget(int id) {
    YamuxStream stream = streams.remove(id);
    if (stream != null) {
      heldUp.remove(stream);
      inbound -= isOurs(id) ? 0 : 1;
    }
  }

  private void changeBacklog(int change) {
    channel.config().setAutoRead(backlog.addAndGet(change) < PAUSE_AT_BACKLOG);
  }

  /** Resumes the waiting streams in a separate task, since this event may fire within a write. */
  @Override
  public void channelWritabilityChanged(ChannelHandlerContext context) {
    if (channel.isWritable() && !heldUp.isEmpty()) {
      List<YamuxStream> waiting = List.copyOf(heldUp);
      heldUp.clear();
      execute(() -> waiting.forEach(YamuxStream::sendWhatFits));
    }
  }

  /** The inherited method would ask for more bytes even while reading is paused. */
  @Override
  public void channelReadComplete(ChannelHandlerContext context) {
    discardSomeReadBytes();
  }

  /**
   * A frame's data is passed on as it comes, so nothing is set aside for the length that it claims.
   */
  @Override
  protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> unused)
      throws ProtocolException {
    int before = in.readableBytes();
    while (isReading() && in.readableBytes() >= (current == null ? Frame.SIZE : 1)) {
      Frame frame = current != null ? current : begin(Frame.read(in));
      YamuxStream stream = frame.type() <= Frame.WINDOW ? streams.get(frame.stream()) : null;
      ByteBuf data = in.readSlice((int) Math.min(left, in.readableBytes()));
      left -= data.readableBytes();
      current = left > 0 ? frame : null;
      if (stream != null) {
        stream.receiveData(data, left == 0 && frame.has(Frame.FIN));
      }
    }
    in.skipBytes(isReading() ? 0 : in.readableBytes());
    listener.received(before - in.readableBytes());
  }

  /**
   * Whether to go on decoding. One read may hold thousands of frames, which are not worth decoding
   * once the peer has been dropped.
   */
  private boolean isReading() {
    return failure.isEmpty() && !memory.isClosed();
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
    if (inbound >= MAX_INBOUND) {
      control(new Frame(Frame.WINDOW, Frame.RST, id, 0));
      listener.refused();
      return;
    }
    YamuxStream stream = new YamuxStream(this, id, memory);
    streams.put(id, stream);
    inbound++;
    control(new Frame(Frame.WINDOW, Frame.ACK, id, 0));
    if (!listener.opened(stream)) {
      stream.reset();
    }
  }

  private boolean isOurs(int id) {
    return (id % 2 != 0) == dialled;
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
