package dev.gangway.servlet;

import dev.gangway.internal.bytes.Bytes;
import jakarta.servlet.AsyncContext;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.WriteListener;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.ByteArrayOutputStream;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiFunction;

/** One request and its response, in a container whose events a test fires by hand. */
final class FakeContainer extends ServletOutputStream {
  final ByteArrayOutputStream body = new ByteArrayOutputStream();
  final HttpServletRequest request;
  final HttpServletResponse response = fake(HttpServletResponse.class, this::onResponse);
  final AtomicInteger dispatches = new AtomicInteger();
  AsyncListener asyncListener;
  WriteListener writeListener;
  int status = 200;
  int completions;

  /** The client takes writes until it has this many bytes. */
  int room = Integer.MAX_VALUE;

  private final Map<Object, Object> attributes = new HashMap<>();
  private final AsyncContext context = fake(AsyncContext.class, this::onContext);

  FakeContainer(String path) {
    request =
        fake(HttpServletRequest.class, (method, arguments) -> onRequest(path, method, arguments));
  }

  @Override
  public boolean isReady() {
    return body.size() < room;
  }

  @Override
  public void setWriteListener(WriteListener listener) {
    writeListener = listener;
  }

  @Override
  public void write(int b) {
    body.write(b);
  }

  @Override
  public void write(ByteBuffer bytes) {
    body.writeBytes(Bytes.copyOf(bytes));
  }

  @SuppressWarnings("JdkObsolete") // getRequestURL returns a StringBuffer.
  private Object onRequest(String path, String method, Object[] arguments) {
    return switch (method) {
      case "getMethod" -> "GET";
      case "getRequestURI" -> path;
      case "getRequestURL" -> new StringBuffer(path);
      case "getContextPath" -> "";
      case "getRemoteAddr", "getServerName" -> "192.0.2.1";
      case "getServerPort" -> 80;
      case "isSecure" -> false;
      case "isAsyncSupported" -> true;
      case "getHeaders" -> Collections.emptyEnumeration();
      case "getDispatcherType" ->
          dispatches.get() > 0 ? DispatcherType.ASYNC : DispatcherType.REQUEST;
      case "startAsync", "getAsyncContext" -> context;
      case "getAttribute" -> attributes.get(arguments[0]);
      case "setAttribute" -> attributes.put(arguments[0], arguments[1]);
      case "removeAttribute" -> attributes.remove(arguments[0]);
      default -> null;
    };
  }

  private Object onResponse(String method, Object[] arguments) {
    status = method.equals("setStatus") ? (int) arguments[0] : status;
    return method.equals("getOutputStream") ? this : status;
  }

  private Object onContext(String method, Object[] arguments) {
    switch (method) {
      case "addListener" -> asyncListener = (AsyncListener) arguments[0];
      case "dispatch" -> dispatches.incrementAndGet();
      case "complete" -> completions++;
      default -> {}
    }
    return null;
  }

  private static <T> T fake(Class<T> type, BiFunction<String, Object[], Object> answer) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (self, method, arguments) -> answer.apply(method.getName(), arguments)));
  }
}
