import { describe } from '@jest/globals';
import { describeBundler } from '../bundlers/table.js';
import { onNewest, onOldest } from './support.js';

describe('webpack 5.76', () =>
  describeBundler(
    'webpack',
    onOldest({
      webpack: '5.76.0',
      'webpack-cli': '^5.0.0',
      'webpack-dev-server': '^4.11.0',
      '@babel/core': '^7.0.0',
      '@babel/preset-react': '^7.0.0',
      'babel-loader': '^9.0.0',
      'css-loader': '^6.0.0',
      'style-loader': '^3.0.0',
      'copy-webpack-plugin': '^11.0.0',
      'html-webpack-plugin': '^5.0.0',
      'mini-css-extract-plugin': '^2.0.0',
    }),
  ));
describe('the newest', () => describeBundler('webpack', onNewest));
