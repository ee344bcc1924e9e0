export { createMemoryStorage } from '../storage/adapters.ts';
export { createFakeBackend, type FakeBackend, type FakeProduct } from './fake-backend.ts';
export type { FakeOffer } from './fake-listing.ts';
export {
  createFakeStore,
  type FakeOutcome,
  type FakeStore,
  type FakeStoreOptions,
} from './fake-store.ts';
