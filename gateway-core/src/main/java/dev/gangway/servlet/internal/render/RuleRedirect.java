package dev.gangway.servlet.internal.render;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.text.Query;
import dev.gangway.servlet.internal.http.Exchange;
import dev.gangway.servlet.internal.site.RedirectsFile;
import dev.gangway.traffic.Gate;

/**
 * Sends the redirect that a rule of {@code _redirects} asks for. No token goes along to another
 * site.
 */
final class RuleRedirect {
  private RuleRedirect() {}

  /** {@code query} is what the visitor's query hands on to the target. */
  static void send(ContentRequest request, RedirectsFile.Match rule, Query query) {
    Exchange exchange = request.exchange();
    boolean local = rule.localPath().isPresent();
    if (!local && exchange.isOpenedByToken() && !exchange.header(Gate.PINATA_HEADER).isEmpty()) {
      throw new GatewayException(
              Kind.REFUSED,
              "this path redirects to another site, to which your client would pass "
                  + Gate.PINATA_HEADER
                  + "; send the token in Authorization instead")
          .withStatus(403);
    }
    exchange.send(
        request.redirect(
            rule.status(),
            local
                ? request.site().contextPath() + rule.location(query)
                : rule.location(query.without(Gate.PARAMETERS))));
  }
}
