export { SandboxControls } from './SandboxControls';
export { sandboxStore } from './store';
