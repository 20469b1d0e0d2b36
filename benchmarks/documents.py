"""Made-up business papers, book pages and phone screens, in HTML.

The families face0 to face3 are a Song, a Hei, a Kai and a FangSong.
"""

import html
import random
import string
from collections.abc import Sequence

SURNAMES = "王李张刘陈杨赵黄周吴徐孙胡朱高林何郭马罗"
GIVEN = "伟芳娜敏静丽强磊军洋勇艳杰娟涛明超秀霞平"
CITIES = "北京 上海 杭州 深圳 成都 武汉 西安 郑州 长沙 合肥 济南 福州 贵阳 沈阳"
BRANDS = "恒通 瑞丰 鑫源 华创 博雅 凯盛 宏达 嘉禾 启迪 众诚"
TRADES = "科技 商贸 物流 建材 餐饮管理 电子 医药 文化传媒"
GOODS = (
    "*餐饮服务*餐费 *纸制品*复印纸 *计算机配件*键盘 *住宿服务*住宿费 *汽油*92号车用汽油"
    " *家具*办公椅"
)
WARES = "纯牛奶250ml 矿泉水550ml 红烧牛肉面 调和油5L 生抽 抽纸3层 红富士苹果 鸡蛋 薯片原味70g"
TESTS = (
    "白细胞计数,WBC,10⁹/L 红细胞计数,RBC,10¹²/L 血红蛋白,HGB,g/L 红细胞压积,HCT,%"
    " 平均红细胞体积,MCV,fL"
    " 血小板,PLT,10⁹/L 谷丙转氨酶,ALT,U/L 总胆红素,TBIL,μmol/L 白蛋白,ALB,g/L 尿素,UREA,mmol/L"
    " 肌酐,CREA,μmol/L 葡萄糖,GLU,mmol/L 甘油三酯,TG,mmol/L 钾,K,mmol/L 钠,Na,mmol/L"
    " 中性粒细胞百分比,NEUT%,% 淋巴细胞百分比,LYM%,% 低密度脂蛋白胆固醇,LDL-C,mmol/L"
)
MENU = (
    "订单详情 支付成功 收货地址 配送方式 优惠券 账单明细 隐私设置 消息通知 交易单号 创建时间"
    " 账户余额 联系客服"
)
ICONS = "🔔📦🎁💳🚚⭐🔍📷🏠💬"


class Author:
    """Each of KINDS is a method that gives one document. `prose` is running text to quote."""

    KINDS = ("invoices", "slips", "statements", "tickets", "reports", "books", "phones")

    def __init__(self, chance: random.Random, prose: Sequence[str]) -> None:
        self._chance, self._prose = chance, prose
        self.rows: list[list[str]] = []  # what must stay side by side

    def _one(self, words: str) -> str:
        return self._chance.choice(words.split())

    def _digits(self, count: int, others: str = "") -> str:
        return "".join(self._chance.choices(string.digits + others, k=count))

    def _person(self) -> str:
        given = self._chance.choices(GIVEN, k=self._chance.randint(1, 2))
        return self._chance.choice(SURNAMES) + "".join(given)

    def _company(self, city: str) -> str:
        return f"{city}{self._one(BRANDS)}{self._one(TRADES)}有限公司"

    def _date(self, form: str = "20{}年{:02}月{:02}日") -> str:
        return form.format(*(self._chance.randint(*span) for span in ((15, 26), (1, 12), (1, 28))))

    def _time(self) -> str:
        return f"{self._chance.randrange(24):02}:{self._chance.randrange(60):02}"

    def _quote(self, length: int) -> str:
        return html.escape(self._chance.choice(self._prose)[:length])

    def _row(self, *cells: str) -> str:
        self.rows.append(list(cells))
        return "<tr>" + "".join(f"<td>{cell}" for cell in cells)

    def _code_square(self, side: int) -> str:
        cells = (
            f"M{x} {y}h1v1h-1z" for x in range(29) for y in range(29) if self._chance.random() < 0.5
        )
        return f'<svg width={side} viewBox="0 0 29 29"><path d="{"".join(cells)}"/></svg>'

    def _seal(self, left: float, top: float, words: str) -> str:
        return f"""<svg class=ignored width=150 viewBox="0 0 150 110" fill=#e33 font-family=face3
            style="position: absolute; left: {left}px; top: {top}px; mix-blend-mode: multiply;
            opacity: 0.7; rotate: {self._chance.uniform(-15, 15)}deg">
            <ellipse cx=75 cy=55 rx=72 ry=52 fill=none stroke=#e33 stroke-width=3 />
            <path id=arc d="M22 72A56 37 0 1 1 128 72" fill=none />
            <text font-size=13><textPath href=#arc textLength=175>{words}</textPath></text>
            <text x=40 y=88 font-size=14>发票专用章</text></svg>"""

    def _party(self, side: str) -> tuple[str, str]:
        city = self._one(CITIES)
        name = self._company(city)
        fields = {
            "名　　　　称": name,
            "纳税人识别号": f"91{self._digits(6)}MA{self._digits(8, 'BCDFGHKLNPQRTUWXY')}",
            "地 址、电 话": f"{city}市{self._one(BRANDS)}路{self._digits(2)}号 0{self._digits(10)}",
            "开户行及账号": f"中国建设银行{city}分行 {self._digits(19)}",
        }
        lines = "".join(f"{label}：<b>{value}</b><br>" for label, value in fields.items())
        return name, f"<td class=side>{'<br>'.join(side)}<td colspan=4 nowrap>{lines}"

    def invoices(self) -> str:
        chance, (seller, sellers) = self._chance, self._party("销售方")
        prices = [10 ** chance.uniform(1, 4) for _ in range(chance.randint(1, 4))]
        columns = {
            "货物或应税劳务、服务名称": [self._one(GOODS) for _ in prices],
            "单位": [self._one("个 件 箱 次") for _ in prices],
            "数量": ["2" for _ in prices],
            "单价": [f"{price:.4f}" for price in prices],
            "金额": [f"{2 * price:.2f}" for price in prices],
            "税率": ["13%" for _ in prices],
            "税额": [f"{0.26 * price:.2f}" for price in prices],
        }
        self.rows = [list(columns), *map(list, zip(*columns.values(), strict=True))]
        goods = "".join(
            f"<td colspan={1 + (not at)} class=goods>{head}<br><b>{'<br>'.join(values)}</b>"
            for at, (head, values) in enumerate(columns.items())
        )
        cipher = "<br>".join(html.escape(self._digits(27, "+-*/<>")) for _ in range(4))
        total = f"{2.26 * sum(prices):.2f}"
        in_words = "".join(
            "零壹贰叁肆伍陆柒捌玖"[int(digit)] + unit
            for digit, unit in zip(total.replace(".", "").zfill(7), "万仟佰拾圆角分", strict=False)
        )
        form, ink = self._one("#9b6a3c #b0805a #8a5a44 #5f8f6a"), self._one("#35508f #333 #5a6fb0")
        return f"""<style>
            div {{ position: relative; width: 860px; padding: 30px 30px 60px; color: {form};
                font: 14px/19px face2, face0; background: #fff }}
            b {{ font: 14px/17px face{chance.choice("0013")}; color: {ink}; position: relative;
                top: {chance.uniform(-3, 3)}px; left: {chance.uniform(0, 8)}px }}
            table {{ width: 100%; border-collapse: collapse; clear: both; font: inherit;
                color: inherit }}
            td {{ border: 1px solid; padding: 4px }} .side {{ width: 16px }}
            .goods {{ height: 130px; vertical-align: top; text-align: center }}
            h1 {{ font: 27px face2; position: absolute; left: 300px; top: 25px;
                border-bottom: 4px double }}
            </style><div>{self._code_square(75)}<h1>{self._one(CITIES)}增值税普通发票</h1>
            <p style="float: right">发票代码：<b>{self._digits(12)}</b><br>
            发票号码：<b>{self._digits(8)}</b><br>开票日期：<b>{self._date()}</b></p><table>
            <tr>{self._party("购买方")[1]}<td class=side>密<br>码<br>区
            <td colspan=2 nowrap><b>{cipher}</b>
            <tr>{goods}<tr><td colspan=2>价税合计（大写）<td colspan=6><b>{in_words}</b>
            　　（小写）<b>{total}</b><tr>{sellers}<td class=side>备<br>注<td colspan=2></table>
            收款人：<b>{self._person()}</b>　　　　复核：<b>{self._person()}</b>
            　　　　开票人：<b>{self._person()}</b>　　　　销售方：（章）
            {self._seal(chance.uniform(520, 720), chance.uniform(370, 420), seller)}</div>"""

    def slips(self) -> str:
        """A supermarket's. Some put each name on a line of its own, above its bar code."""
        chance, with_codes = self._chance, self._chance.random() < 0.5
        wares = self._row("品名", "数量", "单价", "金额")
        for _ in range(chance.randint(2, 9)):
            name, count, price = self._one(WARES), chance.randint(1, 4), chance.uniform(1, 60)
            wares += f"<tr><td colspan=4>{name}" * with_codes
            first = self._digits(13) if with_codes else name
            wares += self._row(first, str(count), f"{price:.2f}", f"{count * price:.2f}")
        labels = "合计：", "优惠：", "实付：", "找零："
        sums = "".join(self._row(label, f"{chance.uniform(1, 300):.2f}") for label in labels)
        return f"""<style>
            div {{ width: 300px; padding: 25px 14px; background: #fff; color: #333;
                font: 14px/{chance.uniform(1.15, 1.5)} face{chance.choice("01")} }}
            table {{ width: 100%; font: inherit; color: inherit; border-spacing: 0 }}
            td + td {{ text-align: right }} h1 {{ font: 22px face1; text-align: center }}
            hr {{ border: 0; border-top: 1px {self._one("dashed dashed solid")} }}
            </style><div><h1>{self._one(BRANDS)}超市</h1>单号：{self._digits(14)}<br>
            时间：{self._date("20{}-{:02}-{:02}")} {self._time()}<br>收银员：{self._person()}
            <hr><table>{wares}</table><hr><table>{sums}</table><hr>
            <center>谢谢惠顾，欢迎下次光临</center></div>"""

    def statements(self) -> str:
        chance, balance = self._chance, self._chance.uniform(1e3, 1e5)
        rows = self._row("交易日期", "摘要", "收入", "支出", "余额", "对方户名")
        for _ in range(chance.randint(8, 22)):
            amount, earned = 10 ** chance.uniform(0, 4), chance.random() < 0.3
            balance += amount if earned else -amount
            rows += self._row(
                self._date("20{}{:02}{:02}"),
                self._one("消费 转账 工资 利息 网上支付 ATM取款"),
                *(f"{amount:,.2f}" * wanted for wanted in (earned, not earned)),
                f"{balance:,.2f}",
                chance.choice((self._person(), self._company(self._one(CITIES)))),
            )
        rules = (
            "",
            "tr:first-child { border: solid; border-width: 1px 0 }",
            "td { border-bottom: 1px dashed #888 }",
            "td { border: 1px solid }",
        )
        return f"""<style>
            div {{ width: 760px; padding: 35px; background: #fff;
                font: 13px/{chance.uniform(1.2, 1.7)} face{chance.choice("001")} }}
            table {{ width: 100%; font: inherit; border-collapse: collapse }}
            td {{ padding: 1px 8px }} td:nth-child(n+3):nth-child(-n+5) {{ text-align: right }}
            p {{ display: flex; justify-content: space-between; margin: 3px }}
            h1 {{ font: 20px face1; text-align: center }} {chance.choice(rules)}
            </style><div><h1>个人账户交易明细</h1><p><span>户名：{self._person()}</span>
            <span>账号：{self._digits(19)}</span><span>币种：人民币</span></p><table>{rows}</table>
            <p><span>打印时间：{self._date()}</span><span>第1页，共3页</span></div>"""

    def tickets(self) -> str:
        chance, tint = self._chance, self._one("#a9d4ee #f3c3c9 #bfe3d0")
        return f"""<style>
            div {{ position: relative; width: 480px; padding: 16px 28px; font: 19px/31px face1;
                color: #222; background: repeating-linear-gradient({chance.randrange(180)}deg,
                #fff6 0 2px, #0000 2px 7px), radial-gradient(#fff, {tint}) }}
            p {{ margin: 0; display: flex; justify-content: space-between; align-items: baseline }}
            big {{ font-size: 33px }} small {{ font: 13px/18px face0 }}
            svg {{ position: absolute; right: 28px; bottom: 25px }}
            </style><div><p><span style="color: #d33">Z{self._digits(2)}K{self._digits(6)}</span>
            <span>检票：{self._digits(2)}B</span><p><span><big>{self._one(CITIES)}东</big>站</span>
            <big style="font-family: face0">G{self._digits(3)}</big>
            <span><big>{self._one(CITIES)}</big>站</span>
            <p><span>{self._date()} {self._time()}开</span>
            <span>{self._digits(2)}车{self._digits(2)}F号</span>
            <p><span>{chance.uniform(20, 900):.1f}元</span><span>网</span>
            <span>{self._one("二等座 一等座 新空调硬卧")}</span><p>限乘当日当次车
            <p>{self._digits(10)}****{self._digits(4)} {self._person()}
            <p><small style="border: 1px dashed; padding: 4px 30px">买票请到12306 发货请到95306<br>
            中国铁路祝您旅途愉快</small><p><small>{self._digits(21)} 北京南售</small></p>
            {self._code_square(80)}</div>"""

    def reports(self) -> str:
        chance, apart, rows = self._chance, self._chance.random() < 0.5, ""
        for at, test in enumerate(chance.sample(TESTS.split(), chance.randint(7, 16)), 1):
            (name, code, unit), low = test.split(","), 10 ** chance.uniform(-0.5, 2)
            value = low * chance.uniform(0.8, 2.2)
            flag = "↓" if value < low else "↑" if value > 2 * low else ""
            result = [f"{value:.2f}", flag] if apart else [f"{value:.2f} {flag}"]
            rows += self._row(str(at), name, code, *result, f"{low:.1f}-{2 * low:.1f}", unit)
        return f"""<style>
            div {{ width: 720px; padding: 30px; background: #fff;
                font: 14px/{chance.uniform(1.25, 1.7)} face{chance.choice("001")} }}
            h1 {{ font: 22px face1; text-align: center }}
            table {{ width: 100%; border-collapse: collapse; border-bottom: 1px solid;
                font: inherit }}
            th {{ font-weight: normal; text-align: left; border-bottom: 1px solid }}
            </style><div><h1>{self._one(CITIES)}市第一人民医院检验报告单</h1>
            <table><tr><td>姓名：{self._person()}<td>性别：{self._one("男 女")}
            <td>年龄：{chance.randint(2, 90)}岁<td>样本号：{self._digits(6)}
            <tr><td>科室：{self._one("心内科 儿科 急诊科")}<td>床号：{self._digits(2)}
            <td>标本：血清<td>病历号：{self._digits(9)}</table>
            <table><tr><th>序号<th>项目名称<th>代号<th>结果{"<th>提示" * apart}
            <th>参考范围<th>单位{rows}</table><table style="border: 0"><tr>
            <td>报告时间：{self._date("20{}-{:02}-{:02}")} {self._time()}
            <td>检验者：{self._person()}<td>审核者：{self._person()}</table></div>"""

    def books(self) -> str:
        chance = self._chance
        paragraphs = "".join(f"<p>{self._quote(170)}" for _ in range(chance.randint(4, 6)))
        return f"""<style>
            div {{ width: 450px; padding: 40px 55px; background: {self._one("#fff #f6efdc")};
                font: 16px/{chance.uniform(1.5, 1.9)} face{chance.choice("00023")} }}
            p {{ margin: 0; text-indent: 2em; text-align: justify }}
            h1 {{ font: 21px face1; text-align: center }} small {{ display: block }}
            </style><div><small>{self._quote(7)}</small><h1>{self._quote(8)}</h1>{paragraphs}
            <br><small style="text-align: right">{chance.randint(1, 400)}</small></div>"""

    def phones(self) -> str:
        chance = self._chance
        ground, card, ink = chance.choice(
            (("#f2f2f4", "#fff", "#111"), ("#111", "#2a2a2c", "#ddd"))
        )
        cards = []
        for _ in range(chance.randint(7, 10)):
            icon = f"<span class=ignored>{chance.choice(ICONS)}</span>"
            value = chance.choice(
                (self._digits(16), self._date(), f"-{chance.uniform(1, 900):.2f}")
            )
            label, person, time = self._one(MENU), self._person(), self._time()
            fill = self._one("#e64340 #07c160 #1677ff #ff8f1f")
            match chance.randrange(4):
                case 0:
                    cards.append(f"<p>{icon}<b>{label}</b><small>{value}</small>")
                    self.rows.append([label, value])
                case 1:
                    message = f"<b>{person}<br><small>{self._quote(14)}</small></b>"
                    cards.append(f"<p>{icon}{message}<small>{time}</small>")
                case 2:
                    cards.append(f"<p class=bubble>{self._quote(chance.randint(3, 50))}")
                case _:
                    button = f"<span class=button style='background: {fill}'>{label}</span>"
                    cards.append(f"<p><b>{self._quote(chance.randint(6, 12))}</b>{button}")
        return f"""<style>
            div {{ width: 390px; padding: 6px 0; font: 16px/1.4 face1; color: {ink};
                background: {ground} }}
            p {{ display: flex; gap: 10px; align-items: center; margin: 8px 12px; padding: 12px;
                border-radius: 9px; background: {card} }}
            b {{ flex: 1; font-weight: normal }} small {{ color: #909090; font-size: 12px }}
            .ignored {{ font-size: 26px }}
            .bubble {{ background: #95ec69; color: #111; margin-left: 70px }}
            .button {{ color: #fff; border-radius: 1em; padding: 3px 10px; font-size: 12px }}
            </style><div><p style="background: none; padding: 0 12px; font-size: 13px">
            <b>{self._time()}</b><span>5G</span><span>{chance.randint(5, 100)}%</span></p>
            <center>{self._one(MENU)}</center>{"".join(cards)}</div>"""
