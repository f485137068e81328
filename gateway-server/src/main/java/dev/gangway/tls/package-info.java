/**
 * TLS certificates: reading them from PEM files, reloading the operator's when its files change,
 * and choosing one for each connection by SNI. It also sets which roots the program's clients
 * trust. Ordering certificates belongs in {@code acme}.
 */
@NullMarked
package dev.gangway.tls;

import org.jspecify.annotations.NullMarked;
