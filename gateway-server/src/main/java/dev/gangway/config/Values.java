package dev.gangway.config;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.internal.bytes.Bytes;
import dev.gangway.names.DnsServer;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import dev.gangway.unixfs.Profile;
import dev.gangway.web.Endpoint;
import java.math.BigDecimal;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Parses values as people write them. Each method throws {@link IllegalArgumentException} for a bad
 * value.
 */
public final class Values {
  private static final String NUMBER = "(\\d[\\d_]{0,20}(?:\\.\\d{1,12})?)";
  private static final Pattern SIZE =
      Pattern.compile("(?i)" + NUMBER + "\\s*(?:([kmgtp])(ib|i|b)?|b|bytes?)?");
  private static final Pattern TIME_PART = Pattern.compile("(?i)" + NUMBER + "\\s*([a-z]+)[\\s,]*");
  private static final Pattern HOST_AND_PORT =
      Pattern.compile("(?:http://)?(?:(\\[[^]]+]|[\\w.*-]*):)?(\\d{1,5})/?");
  private static final Pattern MULTIADDR =
      Pattern.compile("/(?:ip4/([^/]+)|ip6/([^/]+))/tcp/(\\d+)(?:/http)?");

  private Values() {}

  public static boolean bool(String text) {
    return switch (text.toLowerCase(Locale.ROOT)) {
      case "true", "yes", "on", "1" -> true;
      case "false", "no", "off", "0" -> false;
      default -> throw invalid(text, "true or false");
    };
  }

  static int count(String text) {
    if (!text.matches("\\d{1,9}|\\d{1,3}([,_]\\d{3}){1,2}")) {
      throw invalid(text, "a whole number");
    }
    return Integer.parseInt(text.replaceAll("[,_]", ""));
  }

  public static int positive(String text) {
    if (count(text) == 0) {
      throw invalid(text, "1 or more");
    }
    return count(text);
  }

  static String choice(String text, String... choices) {
    if (!List.of(choices).contains(text)) {
      throw invalid(text, String.join(" or ", choices));
    }
    return text;
  }

  /** Parses a URL. The error message leaves the text out, as a URL may hold a password. */
  static URI url(String text) {
    try {
      return new URI(text);
    } catch (URISyntaxException e) {
      throw new IllegalArgumentException("it is not a URL: " + e.getReason(), e);
    }
  }

  /** "10 GB" counts in thousands; "10 GiB" and "10G" count in 1,024s; a bare number is bytes. */
  public static long size(String text) {
    Matcher parts = SIZE.matcher(Invisible.asSpaces(text).strip());
    if (!parts.matches()) {
      throw invalid(text, "a size like 512 MiB, 10GB or 1.5G");
    }
    int power =
        parts.group(2) == null ? 0 : "kmgtp".indexOf(parts.group(2).toLowerCase(Locale.ROOT)) + 1;
    return whole(
        text,
        number(parts.group(1))
            .multiply(
                BigDecimal.valueOf("b".equalsIgnoreCase(parts.group(3)) ? 1000 : 1024).pow(power)));
  }

  /** A size, with or without "/s". */
  public static long rate(String text) {
    return size(Invisible.asSpaces(text).strip().replaceFirst("\\s*/\\s*s$", ""));
  }

  static int sizeUpTo(String text, int limit) {
    long size = size(text);
    if (size < 1 || size > limit) {
      throw invalid(text, "a size from 1 B to " + Bytes.readableSize(limit));
    }
    return (int) size;
  }

  /** Takes "90s", "1h30m" or "2 days". Only zero may go without a unit. */
  public static Duration duration(String pasted) {
    String text = Invisible.asSpaces(pasted).strip();
    BigDecimal nanos = BigDecimal.ZERO;
    Matcher part = TIME_PART.matcher(text);
    int at = 0;
    for (; part.region(at, text.length()).lookingAt(); at = part.end()) {
      nanos =
          nanos.add(
              number(part.group(1))
                  .multiply(BigDecimal.valueOf(unit(text, part.group(2)).toNanos())));
    }
    if ((at == 0 || at < text.length()) && !text.equals("0")) {
      throw invalid(text, "a time with its unit, like 30s, 1h30m or 2 days");
    }
    return Duration.ofNanos(whole(text, nanos));
  }

  public static Duration timeLimit(String text) {
    if (duration(text).toMillis() == 0) {
      throw invalid(text, "a millisecond or more");
    }
    return duration(text);
  }

  /**
   * A bare port is on loopback, and ":PORT" on every interface. Kubo's multiaddrs are taken too.
   */
  static InetSocketAddress address(String text) {
    Matcher kubos = MULTIADDR.matcher(text);
    Matcher parts =
        HOST_AND_PORT.matcher(
            kubos.matches()
                ? requireNonNullElse(kubos.group(1), "[" + kubos.group(2) + "]")
                    + ":"
                    + kubos.group(3)
                : text);
    if (!parts.matches() || Integer.parseInt(parts.group(2)) > 65535) {
      throw invalid(
          text, "HOST:PORT, like 127.0.0.1:8080, [::1]:8080, or :8080 for every interface");
    }
    String host = requireNonNullElse(parts.group(1), "127.0.0.1");
    return InetSocketAddress.createUnresolved(
        host.matches("\\*?") ? "0.0.0.0" : host, Integer.parseInt(parts.group(2)));
  }

  /** A bare host name means HTTPS. */
  public static Endpoint endpoint(String text) {
    return Endpoint.parse(
        text.matches("(?is)(?!https?\\b[:/])[\\w\\[].*") && !text.contains("://")
            ? "https://" + text
            : text);
  }

  /**
   * Refuses an empty path. It would mean the working directory, but usually comes from a shell
   * variable that was not set.
   */
  static Path path(String text) {
    if (text.isEmpty()) {
      throw new IllegalArgumentException("the path is empty");
    }
    return Path.of(text);
  }

  static Profile profile(String text) {
    return switch (text) {
      case "unixfs-v1-2025" -> Profile.UNIXFS_V1_2025;
      case "unixfs-v0-2015" -> Profile.UNIXFS_V0_2015;
      default -> throw invalid(text, "unixfs-v1-2025 or unixfs-v0-2015");
    };
  }

  static Map.Entry<String, String> pair(String text, char separator, String form) {
    int at = text.indexOf(separator);
    if (at < 1) {
      throw invalid(text, "of the form " + form);
    }
    return Map.entry(text.substring(0, at).strip(), text.substring(at + 1).strip());
  }

  static Map.Entry<String, DnsServer> dnsFor(String text) {
    Map.Entry<String, String> pair = pair(text, '=', "TLD=SERVER");
    String suffix = pair.getKey().toLowerCase(Locale.ROOT).replaceAll("^\\.|\\.$", "");
    if (!suffix.matches("[\\w.-]+")) {
      throw invalid(pair.getKey(), "a TLD or domain, like eth");
    }
    return Map.entry(suffix, new DnsServer(pair.getValue()));
  }

  static Map.Entry<IpnsName, ContentPath> staticName(String text) {
    Map.Entry<String, String> pair = pair(text, ':', "name:/ipfs/cid");
    return Map.entry(IpnsName.parse(pair.getKey()), ContentPath.parseLenient(pair.getValue()));
  }

  private static Duration unit(String text, String unit) {
    return switch (unit.toLowerCase(Locale.ROOT)) {
      case "ns" -> Duration.ofNanos(1);
      case "us" -> Duration.ofNanos(1000);
      case "ms", "millisecond", "milliseconds" -> Duration.ofMillis(1);
      case "s", "sec", "secs", "second", "seconds" -> Duration.ofSeconds(1);
      case "m", "min", "mins", "minute", "minutes" -> Duration.ofMinutes(1);
      case "h", "hr", "hrs", "hour", "hours" -> Duration.ofHours(1);
      case "d", "day", "days" -> Duration.ofDays(1);
      case "w", "week", "weeks" -> Duration.ofDays(7);
      default -> throw invalid(text, "a time in ms, s, m, h, d or w");
    };
  }

  private static BigDecimal number(String digits) {
    return new BigDecimal(digits.replace("_", ""));
  }

  private static long whole(String text, BigDecimal value) {
    if (value.toBigInteger().bitLength() >= Long.SIZE) {
      throw new IllegalArgumentException("\"" + text + "\" is too large");
    }
    return value.longValue();
  }

  private static IllegalArgumentException invalid(String text, String expected) {
    return new IllegalArgumentException("\"" + text + "\" is not " + expected);
  }
}
