import { describe } from 'vitest';
import { sharedWorld } from '../../support/world.ts';
import { REACT_NATIVE_DEVICES } from './devices.ts';
import { CONTRACT_CONFIG } from './phone.ts';
import { describeQuirks } from './quirks.ts';
import { describeSelling } from './selling.ts';

const world = sharedWorld(CONTRACT_CONFIG);

describe.each(REACT_NATIVE_DEVICES)('through %s', (_name, device) => {
  describeSelling(world, device);
  describeQuirks(world, device);
});
