/** Certificates by ACME (RFC 8555): ordering, keeping and renewing them. */
@NullMarked
package dev.gangway.acme;

import org.jspecify.annotations.NullMarked;
