/** The caller's credentials are missing or wrong. The message says how, and is safe to send back. */
export class UnauthenticatedError extends Error {
  override readonly name: string = 'UnauthenticatedError';
  readonly code: string = 'UNAUTHENTICATED';
}

export class GuestLinkedError extends UnauthenticatedError {
  override readonly code: string = 'GUEST_LINKED';

  constructor() {
    super('This guest has signed in. Use the token of that user, or start a new guest.');
  }
}
