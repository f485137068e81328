package dev.gangway.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.Configurator;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.classic.turbo.TurboFilter;
import ch.qos.logback.core.ConsoleAppender;
import ch.qos.logback.core.LayoutBase;
import ch.qos.logback.core.encoder.LayoutWrappingEncoder;
import ch.qos.logback.core.filter.Filter;
import ch.qos.logback.core.spi.ContextAwareBase;
import ch.qos.logback.core.spi.FilterReply;
import dev.gangway.app.WarmUp;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Marker;

/**
 * Sends the log to standard error. Logback loads this class as a service, which saves the time of
 * parsing an XML configuration. The system property {@code gangway.log} sets the level of our own
 * messages.
 */
public final class Logging extends ContextAwareBase implements Configurator {
  @Override
  public ExecutionStatus configure(LoggerContext loggers) {
    LayoutWrappingEncoder<ILoggingEvent> encoder = new LayoutWrappingEncoder<>();
    encoder.setLayout(new Line());
    encoder.setCharset(UTF_8);
    ConsoleAppender<ILoggingEvent> console = new ConsoleAppender<>();
    console.setContext(loggers);
    console.setTarget("System.err");
    console.setEncoder(encoder);
    console.addFilter(new WarmUpChatter());
    console.start();
    loggers.getLogger("ROOT").addAppender(console);
    loggers.addTurboFilter(new MemoryFailures());
    loggers.getLogger("ROOT").setLevel(Level.WARN);
    loggers
        .getLogger("dev.gangway")
        .setLevel(Level.toLevel(System.getProperty("gangway.log"), Level.INFO));
    // These loggers warn of each malformed request, and repeat the servlet's own report of a cut
    // response.
    for (String noisy :
        List.of("http.HttpParser", "util.HostPort", "ee11.servlet.ServletChannel")) {
      loggers.getLogger("org.eclipse.jetty." + noisy).setLevel(Level.ERROR);
    }
    return ExecutionStatus.DO_NOT_INVOKE_NEXT_IF_ANY;
  }

  /**
   * Watches the log for an {@code OutOfMemoryError}. Libraries catch errors and only log them, so
   * the log is the one place where all can be seen.
   */
  private static final class MemoryFailures extends TurboFilter {
    @Override
    public FilterReply decide(
        @Nullable Marker marker,
        ch.qos.logback.classic.Logger logger,
        Level level,
        @Nullable String format,
        @Nullable Object @Nullable [] arguments,
        @Nullable Throwable thrown) {
      Object last =
          thrown != null || arguments == null || arguments.length == 0
              ? thrown
              : arguments[arguments.length - 1];
      if (last instanceof Throwable failure) {
        OutOfMemory.exitIfCause(failure);
      }
      return FilterReply.NEUTRAL;
    }
  }

  /**
   * Drops what the warm-up's scratch gateways report as they start, since it is not about this
   * server.
   */
  private static final class WarmUpChatter extends Filter<ILoggingEvent> {
    @Override
    public FilterReply decide(ILoggingEvent event) {
      return event.getLevel().equals(Level.INFO) && event.getThreadName().equals(WarmUp.THREAD)
          ? FilterReply.DENY
          : FilterReply.NEUTRAL;
    }
  }

  private static final class Line extends LayoutBase<ILoggingEvent> {
    @Override
    public String doLayout(ILoggingEvent event) {
      Map<String, Object> fields = new LinkedHashMap<>();
      Optional.ofNullable(event.getKeyValuePairs())
          .ifPresent(pairs -> pairs.forEach(pair -> fields.put(pair.key, pair.value)));
      return LogLines.entry(
          event.getInstant(),
          event.getLevel().toString(),
          event.getFormattedMessage(),
          fields,
          Optional.ofNullable(event.getThrowableProxy()).map(ThrowableProxyUtil::asString));
    }
  }
}
