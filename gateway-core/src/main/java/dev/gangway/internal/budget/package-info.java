/**
 * The limits on what content, clients and peers can make the process spend: shares of the heap,
 * temporary files, and the work of each request. Code whose cost depends on untrusted input
 * reserves memory or charges work here first.
 */
@NullMarked
package dev.gangway.internal.budget;

import org.jspecify.annotations.NullMarked;
