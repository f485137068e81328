package dev.gangway.names;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.text.Utf8;
import dev.gangway.names.internal.DnsQuery;
import dev.gangway.names.internal.SystemNameServers;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.URI;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.xbill.DNS.AAAARecord;
import org.xbill.DNS.ARecord;
import org.xbill.DNS.CNAMERecord;
import org.xbill.DNS.DClass;
import org.xbill.DNS.Name;
import org.xbill.DNS.Record;
import org.xbill.DNS.TXTRecord;
import org.xbill.DNS.TextParseException;
import org.xbill.DNS.Type;

/**
 * Looks up TXT records and addresses, at a server that is chosen by how the name ends. It caches
 * nothing.
 */
public final class DnsClient implements TxtSource, AddressSource {
  private static final int MAX_ALIASES = 16;

  private final DnsServer fallback;
  private final Map<String, DnsServer> bySuffix;
  private final DnsTransport transport;
  private final SystemNameServers system = new SystemNameServers();

  /**
   * {@code bySuffix} has keys such as "eth" or "corp.example". The longest suffix that matches a
   * name wins.
   */
  public DnsClient(DnsServer fallback, Map<String, DnsServer> bySuffix) {
    this(fallback, bySuffix, DnsTransport.DIRECT);
  }

  /** {@code transport} carries the queries, for example through a proxy. */
  public DnsClient(DnsServer fallback, Map<String, DnsServer> bySuffix, DnsTransport transport) {
    this.transport = transport;
    this.fallback = fallback;
    this.bySuffix = Map.copyOf(bySuffix);
  }

  @Override
  public Texts lookUp(String name) {
    Name current;
    try {
      current = Name.fromString(name, Name.root);
    } catch (TextParseException tooLongToExist) {
      return new Texts(List.of(), Duration.ZERO);
    }
    long ttl = Long.MAX_VALUE;
    List<Record> answer = ask(current, Type.TXT);
    for (int aliases = 0; aliases <= MAX_ALIASES; aliases++) {
      List<Record> own = recordsOf(current, answer);
      ttl = Math.min(ttl, own.stream().mapToLong(Record::getTTL).min().orElse(0));
      if (!(own.stream().filter(CNAMERecord.class::isInstance).findFirst().orElse(null)
          instanceof CNAMERecord alias)) {
        return new Texts(
            own.stream().map(txt -> text((TXTRecord) txt)).toList(), Duration.ofSeconds(ttl));
      }
      current = alias.getTarget();
      // A recursive server usually sends the alias's records along with it.
      answer = recordsOf(current, answer).isEmpty() ? ask(current, Type.TXT) : answer;
    }
    throw new GatewayException(
        Kind.UNRESOLVED_NAME, name + " leads through more than " + MAX_ALIASES + " CNAME records");
  }

  /**
   * Where the system's resolver applies, it is asked through {@link InetAddress}, which also reads
   * the hosts file. Any other server is asked for IPv4 addresses first, as Java prefers those.
   */
  @Override
  public List<InetAddress> addresses(String host) throws IOException {
    if (serverFor(host.toLowerCase(Locale.ROOT)).equals(DnsServer.SYSTEM)) {
      return AddressSource.SYSTEM.addresses(host);
    }
    try {
      for (int type : List.of(Type.A, Type.AAAA)) {
        List<InetAddress> found =
            ask(Name.fromString(host, Name.root), type).stream()
                .flatMap(
                    record ->
                        Stream.ofNullable(
                            record instanceof ARecord v4
                                ? v4.getAddress()
                                : record instanceof AAAARecord v6 ? v6.getAddress() : null))
                .toList();
        if (!found.isEmpty()) {
          return found;
        }
      }
    } catch (GatewayException e) {
      throw new IOException(e.getMessage(), e);
    }
    throw new UnknownHostException(host);
  }

  private List<Record> ask(Name name, int type) {
    DnsServer server = serverFor(name.toString(true).toLowerCase(Locale.ROOT));
    List<URI> addresses =
        server.equals(DnsServer.SYSTEM) ? system.current() : List.of(server.uri());
    return new DnsQuery(Record.newRecord(name, type, DClass.IN), addresses, transport).run();
  }

  private DnsServer serverFor(String name) {
    DnsServer server = bySuffix.get(name);
    int dot = name.indexOf('.');
    return server != null ? server : dot < 0 ? fallback : serverFor(name.substring(dot + 1));
  }

  private static List<Record> recordsOf(Name name, List<Record> answer) {
    return answer.stream()
        .filter(
            record ->
                record.getName().equals(name)
                    && (record instanceof TXTRecord || record instanceof CNAMERecord))
        .toList();
  }

  /** Joins a TXT record's strings, since a long value comes in pieces of up to 255 bytes. */
  private static String text(TXTRecord record) {
    ByteArrayOutputStream value = new ByteArrayOutputStream();
    record.getStringsAsByteArrays().forEach(value::writeBytes);
    return Utf8.decode(value.toByteArray());
  }
}
