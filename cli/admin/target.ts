/** The stack that a command works on. */
export interface Target {
  kind: 'local' | 'deployed' | 'url';
  /** Such as `the stage prod in eu-west-1`. */
  name: string;
  url: string;
  /** Only a deployed stack has one. */
  stage?: string;
  /** The file that a local stack was started with. */
  configFile?: string;
  /** The admin key to use, if it is not the main key. */
  keyName?: string;
  /** Undefined when the secret has no value, or the operator has not given it. */
  secret(name: string): Promise<string | undefined>;
  /** A sentence on how to give a secret its value. */
  howToSet(name: string): string;
}
