package dev.gangway.p2p.mdns;

import dev.gangway.net.Multiaddr;
import dev.gangway.p2p.identity.PeerAddress;
import dev.gangway.p2p.identity.PeerId;
import dev.gangway.p2p.identity.TransportAddress;
import dev.gangway.web.Trust;
import java.io.IOException;
import java.net.Inet4Address;
import java.util.List;
import java.util.stream.Stream;
import org.xbill.DNS.AAAARecord;
import org.xbill.DNS.ARecord;
import org.xbill.DNS.DClass;
import org.xbill.DNS.Flags;
import org.xbill.DNS.Message;
import org.xbill.DNS.Name;
import org.xbill.DNS.PTRRecord;
import org.xbill.DNS.Record;
import org.xbill.DNS.SRVRecord;
import org.xbill.DNS.Section;
import org.xbill.DNS.TXTRecord;
import org.xbill.DNS.Type;

/** The multicast DNS messages of libp2p's peer discovery. */
final class MdnsMessages {
  private static final Name SERVICE = Name.fromConstantString("_p2p._udp.local.");
  private static final String PREFIX = "dnsaddr=";
  private static final int TTL_SECONDS = 120;
  private static final int MAX_ADDRESSES = 32;

  /**
   * What a packet holds.
   *
   * @param asks whether the packet is a query for libp2p peers
   */
  record Heard(boolean asks, List<PeerAddress> peers) {}

  private MdnsMessages() {}

  static byte[] query() {
    Message query = new Message(0);
    query.addRecord(Record.newRecord(SERVICE, Type.PTR, DClass.IN), Section.QUESTION);
    return query.toWire();
  }

  /**
   * {@code label} is random, and stands for this peer. go-libp2p needs the SRV and address records,
   * though it uses only the TXT.
   */
  static byte[] answer(String label, PeerId id, List<TransportAddress> addresses) {
    Name instance = Name.fromConstantString(label + "." + SERVICE);
    Name host = Name.fromConstantString(label + ".p2p.local.");
    Message answer = new Message(0);
    answer.getHeader().setFlag(Flags.QR);
    answer.getHeader().setFlag(Flags.AA);
    answer.addRecord(new PTRRecord(SERVICE, DClass.IN, TTL_SECONDS, instance), Section.ANSWER);
    answer.addRecord(
        new TXTRecord(
            instance,
            DClass.IN,
            TTL_SECONDS,
            addresses.stream().map(address -> PREFIX + address + "/p2p/" + id).toList()),
        Section.ADDITIONAL);
    answer.addRecord(
        new SRVRecord(instance, DClass.IN, TTL_SECONDS, 0, 0, addresses.get(0).port(), host),
        Section.ADDITIONAL);
    addresses.stream()
        .flatMap(address -> address.ip().stream())
        .distinct()
        .forEach(
            ip ->
                answer.addRecord(
                    ip instanceof Inet4Address
                        ? new ARecord(host, DClass.IN, TTL_SECONDS, ip)
                        : new AAAARecord(host, DClass.IN, TTL_SECONDS, ip),
                    Section.ADDITIONAL));
    return answer.toWire();
  }

  /**
   * Decodes a packet. Anyone on the link can send one, so only literal IP addresses are accepted,
   * and no loopback, wildcard or link-local ones.
   */
  static Heard decode(byte[] packet) throws IOException {
    Message message;
    try {
      message = new Message(packet);
    } catch (IOException | IllegalArgumentException e) {
      throw new IOException("it is no DNS message", e);
    }
    if (!message.getHeader().getFlag(Flags.QR)) {
      return new Heard(
          message.getSection(Section.QUESTION).stream()
              .anyMatch(question -> question.getName().equals(SERVICE)),
          List.of());
    }
    return new Heard(
        false,
        PeerAddress.merge(
            Stream.of(Section.ANSWER, Section.ADDITIONAL)
                .flatMap(section -> message.getSection(section).stream())
                .flatMap(
                    record ->
                        record instanceof TXTRecord text
                                && text.getName().subdomain(SERVICE)
                                && text.getTTL() > 0
                            ? text.getStrings().stream()
                            : Stream.empty())
                .filter(text -> text.startsWith(PREFIX))
                .limit(MAX_ADDRESSES)
                .flatMap(text -> Multiaddr.tryParse(text.substring(PREFIX.length())).stream())
                .flatMap(address -> PeerAddress.of(address, Trust.NEIGHBOUR).stream())
                .filter(
                    peer ->
                        TransportAddress.of(peer.addresses().get(0))
                            .flatMap(TransportAddress::ip)
                            .filter(
                                ip ->
                                    !ip.isLoopbackAddress()
                                        && !ip.isAnyLocalAddress()
                                        && !ip.isLinkLocalAddress())
                            .isPresent())
                .toList()));
  }
}
