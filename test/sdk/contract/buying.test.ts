import { describe } from 'vitest';
import { sharedWorld } from '../../support/world.ts';
import { describeBuying } from './buying.ts';
import { DEVICES } from './devices.ts';
import { CONTRACT_CONFIG } from './phone.ts';

const world = sharedWorld(CONTRACT_CONFIG);

describe.each(DEVICES)('through %s', (_name, device) => describeBuying(world, device));
