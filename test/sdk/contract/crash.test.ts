import { describe } from 'vitest';
import { sharedWorld } from '../../support/world.ts';
import { describeCrashes } from './crashes.ts';
import { DEVICES } from './devices.ts';
import { CONTRACT_CONFIG } from './phone.ts';

const world = sharedWorld(CONTRACT_CONFIG);

// To stay quick, one React Native library is left to test/expo, which kills the real JavaScript of both.
describe.each(DEVICES.filter(([name]) => name !== 'expo-iap'))('through %s', (_name, device) =>
  describeCrashes(world, device),
);
