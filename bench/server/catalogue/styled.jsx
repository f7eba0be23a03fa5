// What makes the catalogue slow to render: a large menu in its shell, and swatches on each card.
import { styled } from 'styled-components';

const range = (length) => Array.from({ length }, (_, index) => index);

const Column = styled.ul`
  margin: 0;
  padding: ${({ $at }) => 4 + ($at % 4)}px;
`;
const Item = styled.li`
  font-weight: ${({ $at }) => ($at === 0 ? 600 : 400)};
`;
const Link = styled.a`
  color: ${({ $at }) => ($at % 5 ? '#234' : '#c20')};
  &:hover {
    text-decoration: underline;
  }
`;
const Swatch = styled.span`
  background: hsl(${({ $hue }) => $hue} 60% 50%);
  border-radius: 50%;
`;

const Menu = () =>
  range(40).map((column) => (
    <Column key={column} $at={column}>
      {range(25).map((at) => (
        <Item key={at} $at={at}>
          <Link href={`/aisles/${column}/${at}`} $at={at}>{`Aisle ${column}.${at}`}</Link>
        </Item>
      ))}
    </Column>
  ));

const Swatches = ({ id }) =>
  range(45).map((at) => <Swatch key={at} $hue={((id + at) % 12) * 30} />);

export const additions = { Menu, Swatches };
